#ifndef mstree_Meter_h
#define mstree_Meter_h

#include "Planes.h"
#include "ResidualTrees.h"

namespace mstree::detail
{

/** How a sum over pixels becomes a feature. With m for its weighted mean, and a, b and c for those of other sums: */
struct FeatureRule
{
  enum Form
  {
    /** None: it is the weight of the sums that follow. */
    Weight,
    /** m */
    Mean,
    /** √m, which steadies the variance of a share. */
    Root,
    /** log m - a */
    Log,
    /** log √(m - a²) - b */
    LogSpread,
    /** m / a */
    Ratio,
    /** m / a, which goes to b as the share a goes to 0. */
    Conditional,
    /** m - a b */
    Covariance,
    /** (m - a b) / √(c - a²) */
    Slope
  };

  Form form = Mean;

  /** One of TextureEvidence, or 0 for a sum that only serves others. */
  unsigned part = 0;

  /** Whether it stays the same when brightness and contrast change. */
  bool isFree = true;

  std::array<unsigned, 3> others{};
};

/** Sums over the pixels under each node of the levels, a node a column. They add up to those of any window. */
struct NodeSums
{
  std::vector<Index>           counts;
  std::vector<Eigen::MatrixXf> levels;
};

/** Measures images: the likelihoods of the trees, and the statistics of whitened residuals and of brightness. */
class TextureMeter
{
public:
  /** It keeps a reference to the measure. */
  TextureMeter(const TextureMeasure & measure, unsigned dimension);

  /** The levels that have at least 2x2 nodes in a window. */
  [[nodiscard]] static std::size_t
  LevelsFor(unsigned side);

  /** A square or a cube. */
  [[nodiscard]] Index
  Window(std::ptrdiff_t side) const
  {
    return CubeOf(side, m_Dimension);
  }

  /** Large images are measured in pieces of this side. */
  [[nodiscard]] std::ptrdiff_t
  TileSide() const
  {
    return TileSideFor(m_Dimension);
  }

  [[nodiscard]] const TextureMeasure &
  Measure() const
  {
    return m_Measure;
  }

  /** There are as many features as sums, though not all are used. */
  [[nodiscard]] Eigen::Index
  Size() const
  {
    return static_cast<Eigen::Index>(m_Rules.size());
  }

  /** The numbers of those features of some parts that a window has. */
  [[nodiscard]] std::vector<unsigned>
  FeatureNumbers(unsigned side, unsigned parts, TextureCondition condition) const;

  [[nodiscard]] NodeSums
  Sum(const Planes & planes, std::size_t levels) const;

  /** Those of the nodes that start in a box, as far as a window of this side has levels. The rest are 0. */
  [[nodiscard]] Eigen::VectorXf
  Pool(const NodeSums & sums, const Box & box, unsigned side) const;

  [[nodiscard]] Eigen::VectorXf
  Features(const Eigen::VectorXf & pooled, unsigned side) const;

  /** The pixels that the sums rest on, at the level that has the fewest, as a share of a window of this side. */
  [[nodiscard]] double
  Support(const Eigen::VectorXf & pooled, unsigned side) const;

  /** As ScatteredGaps. */
  [[nodiscard]] static double
  Gaps(const Eigen::VectorXf & pooled);

private:
  /** A component, on the slices across an axis. */
  struct View
  {
    Eigen::Index            component;
    std::array<unsigned, 3> axes;

    /** Where its sums start within each level's. */
    std::array<Eigen::Index, TextureMeasure::Levels> starts{};
  };

  void
  SumSlice(const Planes & planes, const View & view, std::ptrdiff_t slice, NodeSums & sums) const;

  void
  SumBands(const Planes & planes, NodeSums & sums) const;

  const TextureMeasure &   m_Measure;
  unsigned                 m_Dimension;
  ResidualTrees            m_Trees;
  std::vector<View>        m_Views;
  std::vector<FeatureRule> m_Rules;

  /** Where each level's sums start, and where the last ends; and where the bands' start within level 0. */
  std::array<Eigen::Index, TextureMeasure::Levels + 1> m_Starts{};
  Eigen::Index                                         m_BandStart = 0;
};

} // namespace mstree::detail

#endif
