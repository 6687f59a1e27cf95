#ifndef mstree_Binning_h
#define mstree_Binning_h

#include "mstree/Pieces.h"
#include "mstree/PointGridding.h"
#include "mstree/detail/CovarianceFunction.h"
#include "mstree/detail/GridFrame.h"
#include "mstree/detail/Roots.h"

namespace mstree::detail
{

/** Where points fall on a grid that is widened, by up to a quarter on each side, to hold those near it. */
class PointPlacement
{
public:
  PointPlacement(const Grid & grid, double period)
    : m_Frame(grid)
    , m_Period(period)

  {
    for (unsigned axis = 0; axis < grid.dimension; ++axis)
    {
      m_Reach.start[axis] = -(grid.size[axis] / 4 + 8);
      m_Reach.size[axis] = grid.size[axis] - 2 * m_Reach.start[axis];
    }
  }


  /** Calls visit(nearest pixel, offset from it in pixels) for each repeat within reach of a point that is NearMiddle.
   */
  template <typename TVisitor>
  void
  ForEachRepeat(const Point & position, const TVisitor & visit) const
  {
    for (int repeat = 0; repeat < (m_Period > 0 ? 3 : 1); ++repeat)
    {
      const Eigen::Vector3d place =
        m_Frame.Place({ position[0] + m_Period * std::remainder(repeat, 3), position[1], position[2] });
      const Eigen::Vector3d nearest = (place.array() + 0.5).floor().max(-1e15).min(1e15);
      const Index           pixel{ std::lround(nearest[0]), std::lround(nearest[1]), std::lround(nearest[2]) };
      if (Contains(m_Reach, pixel))
      {
        visit(pixel, place - nearest);
      }
    }
  }

private:
  GridFrame m_Frame;
  double    m_Period;
  Box       m_Reach;
};

/** Points as measurements of the pixels of the widened grid, in the terms of a prior or of its first part. */
class Binning
{
public:
  Binning(const Prior & prior, const Grid & grid, const Box & box, const PointPlacement & placement)
    : widened(GridOn(grid, box))
    , m_Prior(prior)
    , m_Part(prior.parts.empty() ? prior : prior.parts[0])
    , m_Box(box)
    , m_Placement(placement)
    , m_Covariance(std::holds_alternative<Covariance>(m_Part.field) ? std::get<Covariance>(m_Part.field) : Covariance(),
                   grid)
  {}

  /** The points of a pixel act as one, at their centroid by precision. Exact points outweigh all others. */
  [[nodiscard]] MeasurementReader
  Of(const std::vector<ScatteredPoint> & points, const std::function<bool(std::size_t point)> & isUsed) const
  {
    struct Sums
    {
      double          precision = 0;
      double          value = 0;
      Eigen::Vector3f offset = Eigen::Vector3f::Zero();
    };
    const double leastNoise = std::max(1e-16 * m_Covariance({}), 1e-200);
    const auto   pixels = std::make_shared<std::vector<Sums>>(PixelCount(m_Box.size));
    for (std::size_t i = 0; i < points.size(); ++i)
    {
      const ScatteredPoint & point = points[i];
      const auto             add = [&](const Index & pixel, const Eigen::Vector3d & offset) {
        const double precision = 1 / std::max(m_Prior.noiseRedundancy * NoiseOf(point), leastNoise);
        const double value = m_Part.isOfRoots ? ToRoot(point.value, m_Prior.bounds) : point.value;
        Sums &       sums = (*pixels)[Place(pixel)];
        const double share = precision / (sums.precision += precision);
        sums.value += share * (value - m_Part.mean.At(point.position) - sums.value);
        sums.offset += (share * offset - share * sums.offset.cast<double>()).cast<float>();
      };
      if (point.IsMeasured() && isUsed(i))
      {
        m_Placement.ForEachRepeat(point.position, add);
      }
    }
    return [this, pixels](const Box & box, Measurement * out) {
      ForEachPixel(box, [&](const Index & pixel) {
        const auto & [precision, rest, offset] = (*pixels)[LinearIndex(pixel, m_Box.size)];
        const double value = precision > 0 ? rest + m_Part.mean.At(widened.Position(pixel)) : NAN;
        *out++ = { m_Part.isOfRoots ? m_Prior.bounds.low + value * value : value,
                   1,
                   precision > 0 ? 1 / precision + OffsetVariance(offset.cast<double>()) : 0 };
      });
    };
  }

  /** A point's value less an estimate on the widened grid; that pixel's place; and the noise that the point has there.
   */
  [[nodiscard]] std::tuple<double, std::size_t, double>
  Compare(const ScatteredPoint & point, const std::vector<double> & estimate) const
  {
    std::optional<std::tuple<double, std::size_t, double>> first;
    m_Placement.ForEachRepeat(point.position, [&](const Index & pixel, const Eigen::Vector3d & offset) {
      const Point  centre = widened.Position(LagOf(pixel, m_Box.start));
      const double slope = m_Part.isOfRoots ? 0 : m_Part.mean.At(point.position) - m_Part.mean.At(centre);
      first = first.value_or(std::tuple(
        point.value - slope - estimate[Place(pixel)], Place(pixel), NoiseOf(point) + OffsetVariance(offset)));
    });
    return *first;
  }

  [[nodiscard]] std::size_t
  Place(const Index & pixel) const
  {
    return LinearIndex(LagOf(pixel, m_Box.start), m_Box.size);
  }

  [[nodiscard]] double
  UsualNoise() const
  {
    return m_Part.noiseVariance;
  }

  Grid widened;

private:
  [[nodiscard]] double
  NoiseOf(const ScatteredPoint & point) const
  {
    if (point.noiseVariance < 0)
    {
      throw Error("a point's noise variance is negative");
    }
    return std::isnan(point.noiseVariance) ? m_Part.noiseVariance : point.noiseVariance;
  }

  /** Of the field's change from a pixel's centre to a point. */
  [[nodiscard]] double
  OffsetVariance(const Eigen::Vector3d & offset) const
  {
    return offset.norm() < 1e-6
             ? 0
             : 2 * std::max(m_Covariance({}) - m_Covariance.At({ offset[0], offset[1], offset[2] }), 0.0);
  }

  const Prior &          m_Prior;
  const Prior &          m_Part;
  Box                    m_Box;
  const PointPlacement & m_Placement;
  CovarianceFunction     m_Covariance;
};

} // namespace mstree::detail

#endif
