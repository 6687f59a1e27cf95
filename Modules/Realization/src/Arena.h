#ifndef mstree_Arena_h
#define mstree_Arena_h

#include "Trials.h"
#include "Variogram.h"
#include "mstree/SymmetricEigen.h"
#include "mstree/detail/Nearest.h"

#include <algorithm>

namespace mstree::detail
{

/** Depths count in half octaves of pixels. The last class is for the trials that look across, at any depth. */
constexpr int Depths = 40;
constexpr int LooksAcross = Depths - 1;
using ByDepth = std::array<double, Depths>;

inline int
DepthClass(double depth)
{
  return std::clamp(std::ilogb(depth * depth * 1.01), 0, LooksAcross - 1);
}

inline double
DepthOfClass(int number)
{
  return std::exp2((number + 0.4) / 2);
}

inline Eigen::Vector3d
ToVector(const Index & lag)
{
  return Eigen::Vector3d(lag[0], lag[1], lag[2]);
}

/** How the real gaps' pixels lie from their nearest measurements. */
struct Gaps
{
  /** If nearly all lie in one direction, as between survey lines or slices, it is this; otherwise 0. */
  [[nodiscard]] Eigen::Vector3d
  Across(std::size_t axes) const
  {
    constexpr double nearlyAll = 0.85;

    const auto [shares, directions] = DecomposeSymmetric(Matrix(products / std::max(products.trace(), 1e-300)));
    Eigen::Index most = 0;
    return shares.maxCoeff(&most) > nearlyAll && axes > 1 ? Eigen::Vector3d(directions.col(most))
                                                          : Eigen::Vector3d::Zero();
  }

  ByDepth         pixels{};
  Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
};

/** What a scene's rounds share. */
class Arena
{
public:
  explicit Arena(const Scene & own)
    : scene(own)
    , isMeasured(own.values.size())
    , axes(LongAxes(own.size))
    , m_FirstClass(DepthClass(own.shallowest))
    , m_EndClass(std::isinf(own.deepest) ? Depths : DepthClass(own.deepest))
  {
    measured.reserve(isMeasured.size());
    for (std::size_t i = 0; i < isMeasured.size(); ++i)
    {
      if (std::isfinite(scene.values[i]))
      {
        isMeasured[i] = 1;
        measured.push_back(static_cast<std::uint32_t>(i));
      }
    }
  }

  [[nodiscard]] bool
  AreTogether(std::size_t a, std::size_t b) const
  {
    const std::size_t window = scene.values.size() / scene.size[axes.back()] * scene.period;
    return window == 0 || a / window == b / window;
  }

  [[nodiscard]] bool
  SpeaksFor(int depthClass) const
  {
    return depthClass >= m_FirstClass && depthClass < m_EndClass;
  }

  void
  CountGaps(Gaps & gaps, const Execution & execution) const
  {
    const Nearest nearest(scene.size, isMeasured, execution);
    for (std::size_t i = 0; i < isMeasured.size() && !measured.empty(); ++i)
    {
      if (std::isnan(scene.values[i]))
      {
        const int own = DepthClass(scene.step * std::sqrt(nearest.squares[i]));
        if (SpeaksFor(own) && scene.step * std::sqrt(nearest.squares[i]) <= scene.farthest)
        {
          const Eigen::Vector3d lag = ToVector(LagOf(PixelAt(nearest.places[i], scene.size), PixelAt(i, scene.size)));
          gaps.pixels[own] += scene.share;
          gaps.products += scene.share / nearest.squares[i] * lag * lag.transpose();
        }
      }
    }
  }

  const Scene &              scene;
  std::vector<std::uint8_t>  isMeasured;
  std::vector<std::uint32_t> measured;
  std::vector<unsigned>      axes;

private:
  int m_FirstClass;
  int m_EndClass;
};

} // namespace mstree::detail

#endif
