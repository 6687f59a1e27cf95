#ifndef mstree_TileData_h
#define mstree_TileData_h

#include "NodeSweep.h"
#include "TileReader.h"

namespace mstree::detail
{

/** The pixels of some tiles: lifts their measurements to the leaves of one twig a lane, and projects the leaves'
 * results back. The twigs count through the tiles in the order in which those were read. */
class TileData
{
public:
  /** The part of the log-likelihood that the sweeps leave out, since they see measurements of unit variance. */
  struct Normalization
  {
    double      logLikelihood = 0;
    std::size_t measuredPixels = 0;
  };

  explicit TileData(const SweepPlan & plan);

  /** Also writes the states of their twigs. */
  void
  Read(const std::size_t * tiles, std::size_t count, NodeState * twigs);

  /** In the order of Values(). It skips the rows that pad the leaves. */
  void
  CopyValues(std::size_t twig, double * to) const;

  /** Only the leaves' values, for usual twigs. */
  void
  LoadValues(const Lanes & twigs);

  void
  Load(const Lanes & twigs, const NodeState * states);

  /** For Lifting::Owner. */
  [[nodiscard]] Normalization
  NormalizationOf(std::size_t twig, Data data);

  [[nodiscard]] const LaneMatrix &
  Values() const
  {
    return m_Data.value;
  }

  [[nodiscard]] LeafData
  Leaf(std::size_t leaf) const
  {
    return { OfLeaf(m_Data.value, leaf), OfLeaf(m_Data.gain, leaf), OfLeaf(m_Data.noise, leaf) };
  }

  [[nodiscard]] LaneMatrix
  Estimate(std::size_t leaf) const
  {
    return OfLeaf(m_Estimate, leaf);
  }

  [[nodiscard]] LaneMatrix
  Variance(std::size_t leaf) const
  {
    return OfLeaf(m_Variance, leaf);
  }

  /** Adds the twigs' weighted estimates to the images of the tiles, which follow each other. Unless `variances` is
   * null, it adds there what theirs exceed `base` by, which is a share of the field's variance. */
  void
  ProjectEstimates(const Lanes & twigs, double * estimates, double * variances, double base);

  /** Likewise writes the innovations of the pixels that the twigs own, or NaN where those are missing. */
  void
  ProjectInnovations(const Lanes & twigs, double * innovations);

private:
  /** Of one of Tiling::Copies: its place in the frame, and its row among its twig's. */
  struct Place
  {
    std::uint32_t inFrame;
    std::uint32_t row;
  };

  [[nodiscard]] LaneMatrix
  OfLeaf(const LaneMatrix & all, std::size_t leaf) const
  {
    return all.Rows(static_cast<std::ptrdiff_t>(leaf) * m_PaddedLeaf, m_PaddedLeaf);
  }

  /** Calls visit(the twig's tile, a copy's Place, its pixel in the tile's box, its whole share). */
  template <typename TVisitor>
  void
  ForEachCopy(std::size_t twig, const TVisitor & visit);

  const SweepPlan &   m_Plan;
  const LaneKernels & m_Kernels;
  std::ptrdiff_t      m_PaddedLeaf;
  std::size_t         m_TwigsInTile;
  std::size_t         m_CopiesInTwig;

  TileReader                                               m_Reader;
  std::vector<Place>                                       m_Places;
  std::vector<std::array<std::uint32_t, MaximumDimension>> m_Offsets;

  std::vector<TilePixels> m_Tiles;

  LaneArena  m_Arena;
  LeafData   m_Data;
  LaneMatrix m_Estimate;
  LaneMatrix m_Variance;

  /** The same five, each as one array a lane. */
  std::vector<double>             m_Numbers;
  std::array<double *, MostLanes> m_Values{}, m_Gains{}, m_Noises{}, m_Estimates{}, m_Variances{};
};

} // namespace mstree::detail

#endif
