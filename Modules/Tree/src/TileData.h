#ifndef mstree_TileData_h
#define mstree_TileData_h

#include "LaneModel.h"
#include "Messages.h"
#include "Tiling.h"
#include "mstree/Measurement.h"

#include <optional>

namespace mstree::detail
{

/** How much of a measurement each copy of its pixel gets. */
enum class Lifting
{
  /** Each copy more, the larger its taper: OverlapRule::Calibrated. */
  Tapered,
  /** Each copy an equal part. */
  Even,
  /** One copy all of it. */
  Owner
};

/** What is constant during the sweeps. */
struct SweepPlan
{
  SweepPlan(const GridModel & gridModel, Tiling cut, const MeasurementReader & reader, Lifting rule);

  LaneModel                 model;
  Tiling                    tiling;
  const MeasurementReader & measurements;
  Lifting                   lifting;
  bool                      isPlain;
  double                    roughness;

  /** GridTree::Copies, for Lifting::Even. */
  std::array<std::vector<int>, MaximumDimension> copies;
};

/** The pixels of one tile a lane: lifts measurements to the leaves, and projects the leaves' results back. */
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

  /** Reads a tile into a lane. The result is meaningful for Lifting::Owner. */
  Normalization
  Load(std::size_t tile, std::ptrdiff_t lane);

  /** Whether each of the first lanes has all its pixels, with one gain and one noise variance. */
  [[nodiscard]] bool
  IsComplete(std::ptrdiff_t lanes) const
  {
    return std::count(m_Complete.begin(), m_Complete.begin() + lanes, std::nullopt) == 0;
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

  /** Writes a lane's weighted part of the estimate, and of the variance unless that is null, as images of a tile. */
  void
  ProjectEstimate(std::ptrdiff_t lane, double * estimate, double * variance) const;

  /** Writes the innovations of the pixels that a lane owns, NaN where they are missing, and 0 for other pixels. */
  void
  ProjectInnovations(std::ptrdiff_t lane, double * innovations) const;

private:
  /** A measurement divided by its prior standard deviation. */
  struct Scaled
  {
    double value = 0;
    double gain = 0;
    double noise = 1;
    double sharing = 0;
    double logDeviation = 0;
    bool   measured = false;
  };

  [[nodiscard]] LaneMatrix
  OfLeaf(const LaneMatrix & all, std::size_t leaf) const
  {
    return all.Rows(static_cast<std::ptrdiff_t>(leaf) * m_PaddedLeaf, m_PaddedLeaf);
  }

  /** The scaling of a measurement of value 1. Throws Error for a bad gain or noise variance. */
  [[nodiscard]] Scaled
  UnitOf(const Measurement & read, const Index & pixel) const;

  /** The short way, for a whole tile of a plain tree with one gain and noise variance; or else nothing. */
  std::optional<Normalization>
  LoadAlike(const Box & box, std::ptrdiff_t lane);

  void
  ReadScaled(const Box & box, std::vector<Scaled> & scaled);

  const SweepPlan & m_Plan;
  std::ptrdiff_t    m_PaddedLeaf;
  LaneArena         m_Arena;
  LeafData          m_Data;
  LaneMatrix        m_Estimate;
  LaneMatrix        m_Variance;

  /** Where each of Tiling::Copies lies in the lane matrices. */
  std::vector<std::ptrdiff_t> m_Offsets;

  std::vector<Measurement> m_Read;

  /** Empty for a lane that was loaded the short way. */
  std::vector<std::vector<Scaled>> m_Scaled;
  std::vector<std::vector<Share>>  m_Shares;

  /** The gain and the noise of a lane whose pixels all have the same. */
  std::vector<std::optional<std::array<double, 2>>> m_Complete;
};

} // namespace mstree::detail

#endif
