#include "mstree/PointGridding.h"

#include "mstree/detail/CovarianceFunction.h"
#include "GridFrame.h"
#include "mstree/GridModel.h"
#include "mstree/NormalStream.h"
#include "mstree/Regression.h"

#include <utility>

namespace mstree::detail
{
namespace
{
using Points = std::vector<ScatteredPoint>;

/** Where points fall on a grid that is widened, by up to a quarter on each side, to hold those near it. */
class Placement
{
public:
  Placement(const Grid & grid, double period)
    : m_Frame(grid)
    , m_Period(period)
    , m_Middle(grid.Position({ grid.size[0] / 2, grid.size[1] / 2, grid.size[2] / 2 })[0])
  {
    for (unsigned axis = 0; axis < grid.dimension; ++axis)
    {
      m_Reach.start[axis] = -(grid.size[axis] / 4 + 8);
      m_Reach.size[axis] = grid.size[axis] - 2 * m_Reach.start[axis];
    }
  }

  /** The point at its repeat nearest the grid's middle. */
  [[nodiscard]] Point
  Unwrapped(Point position) const
  {
    position[0] -= m_Period > 0 ? m_Period * std::round((position[0] - m_Middle) / m_Period) : 0;
    return position;
  }

  /** Calls visit(nearest pixel, offset from it in pixels) for each repeat of an unwrapped point within reach. */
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
  double    m_Middle;
  Box       m_Reach;
};

/** Drops the points that are missing or out of reach, and returns the box that holds the grid and the others. */
Box
KeepNear(Points & points, const Grid & grid, const Placement & placement, GriddingSummary & summary)
{
  Index      low{};
  Index      high = grid.size;
  const auto isUnused = [&](ScatteredPoint & point) {
    bool isNear = false;
    if (point.IsMeasured())
    {
      point.position = placement.Unwrapped(point.position);
      placement.ForEachRepeat(point.position, [&](const Index & pixel, const Eigen::Vector3d &) {
        isNear = true;
        for (unsigned axis = 0; axis < MaximumDimension; ++axis)
        {
          low[axis] = std::min(low[axis], pixel[axis]);
          high[axis] = std::max(high[axis], pixel[axis] + 1);
        }
      });
      summary.distantPoints += isNear ? 0 : 1;
    }
    return !isNear;
  };
  for (ScatteredPoint & point : points)
  {
    if (!isUnused(point))
    {
      points[summary.usedPoints++] = point;
    }
  }
  points.resize(summary.usedPoints);
  if (points.empty())
  {
    throw Error(summary.distantPoints > 0 ? "no point lies on or near the grid; are their coordinates of one kind?"
                                          : "there are no points");
  }
  return { low, LagOf(high, low) };
}

/** Takes the covariates' least-squares trend off the points. A point beyond the grid has the nearest pixel's. */
std::vector<double>
RemoveTrend(Points & points, const Grid & grid, const std::vector<std::vector<double>> & covariates)
{
  const GridFrame                  frame(grid);
  std::vector<double>              values;
  std::vector<std::vector<double>> columns(1 + covariates.size());
  for (const ScatteredPoint & point : points)
  {
    const Eigen::Vector3d place = frame.Place(point.position);
    const auto            nearest = [&](unsigned axis) {
      return std::clamp<std::ptrdiff_t>(std::lround(place[axis]), 0, grid.size[axis] - 1);
    };
    const std::size_t pixel = LinearIndex({ nearest(0), nearest(1), nearest(2) }, grid.size);
    values.push_back(point.value);
    for (std::size_t j = 0; j < columns.size(); ++j)
    {
      columns[j].push_back(j == 0 ? 1 : covariates[j - 1].at(pixel));
    }
  }
  std::vector<double> coefficients = Regress(values, columns);
  for (std::size_t j = 0; j < columns.size(); ++j)
  {
    for (std::size_t i = 0; i < points.size(); ++i)
    {
      points[i].value -= coefficients[j] * columns[j][i];
    }
  }
  return coefficients;
}

/** Estimates the zero-mean field on the widened grid. */
class Kriging
{
public:
  Kriging(const Prior &              prior,
          const Grid &               grid,
          const Box &                box,
          const Placement &          placement,
          const RealizationOptions & tree,
          const Execution &          execution)
    : m_Prior(prior)
    , m_Box(box)
    , m_Placement(placement)
    , m_Model(Realize(prior, GridOn(grid, box), tree, execution))
    , m_Covariance(std::holds_alternative<Covariance>(prior.field) ? std::get<Covariance>(prior.field) : Covariance(),
                   grid)
  {}

  [[nodiscard]] GridEstimate
  From(const Points &                                      points,
       const std::function<bool(const ScatteredPoint &)> & isUsed,
       const Execution &                                   execution) const
  {
    // The points of a pixel act as one, at their centroid by precision. Exact points outweigh all others.
    struct Sums
    {
      double          precision = 0;
      double          value = 0;
      Eigen::Vector3f offset = Eigen::Vector3f::Zero();
    };
    const double      leastNoise = std::max(1e-16 * m_Model.levels[0].covariance(0, 0), 1e-200);
    std::vector<Sums> pixels(PixelCount(m_Box.size));
    for (const ScatteredPoint & point : points)
    {
      const double precision = 1 / std::max(m_Prior.noiseRedundancy * NoiseOf(point), leastNoise);
      const auto   add = [&](const Index & pixel, const Eigen::Vector3d & offset) {
        Sums &       sums = pixels[Place(pixel)];
        const double share = precision / (sums.precision += precision);
        sums.value += share * (point.value - m_Prior.mean.At(point.position) - sums.value);
        sums.offset += (share * offset - share * sums.offset.cast<double>()).cast<float>();
      };
      if (isUsed(point))
      {
        m_Placement.ForEachRepeat(point.position, add);
      }
    }
    const auto read = [&](const Box & box, Measurement * out) {
      ForEachPixel(box, [&](const Index & pixel) {
        const auto & [precision, value, offset] = pixels[LinearIndex(pixel, m_Box.size)];
        *out++ = precision > 0 ? Measurement{ value, 1, 1 / precision + OffsetVariance(offset.cast<double>()) }
                               : Measurement{ NAN };
      });
    };
    return Estimate(m_Model, read, {}, execution);
  }

  void
  Score(const ScatteredPoint & point, const GridEstimate & field, Scores & scores) const
  {
    bool isScored = false;
    m_Placement.ForEachRepeat(point.position, [&](const Index & pixel, const Eigen::Vector3d & offset) {
      if (!std::exchange(isScored, true))
      {
        scores.Add(m_Prior.mean.At(point.position) + field.mean[Place(pixel)] - point.value,
                   field.variance[Place(pixel)] + NoiseOf(point) + OffsetVariance(offset));
      }
    });
  }

  [[nodiscard]] std::size_t
  Place(const Index & pixel) const
  {
    return LinearIndex(LagOf(pixel, m_Box.start), m_Box.size);
  }

private:
  [[nodiscard]] double
  NoiseOf(const ScatteredPoint & point) const
  {
    return point.noiseVariance < 0 ? throw Error("a point's noise variance is negative")
                                   : (std::isnan(point.noiseVariance) ? m_Prior.noiseVariance : point.noiseVariance);
  }

  /** Of the field's change from a pixel's centre to a point. */
  [[nodiscard]] double
  OffsetVariance(const Eigen::Vector3d & offset) const
  {
    return offset.norm() < 1e-6
             ? 0
             : 2 * std::max(m_Covariance({}) - m_Covariance.At({ offset[0], offset[1], offset[2] }), 0.0);
  }

  const Prior &      m_Prior;
  Box                m_Box;
  const Placement &  m_Placement;
  GridModel          m_Model;
  CovarianceFunction m_Covariance;
};

Scores
Validate(const Kriging & kriging, const Points & points, const Grid & grid, const Execution & execution)
{
  constexpr int folds = 5;

  // Evenly spread points would be about 2 to a patch.
  const double side =
    std::max(std::pow(2.0 * static_cast<double>(PixelCount(grid.size)) / static_cast<double>(points.size()),
                      1.0 / grid.dimension),
             1.0);
  const GridFrame frame(grid);
  const auto      foldOf = [&](const ScatteredPoint & point) {
    const Eigen::Vector3d patch = ((frame.Place(point.position).array() + 0.5) / side).floor();
    const double          normal =
      NormalStream(1, static_cast<std::uint64_t>(std::llround(patch.dot(Eigen::Vector3d(1, 0x1p18, 0x1p36)))))();
    return static_cast<int>(folds * std::erfc(normal / std::sqrt(2)) / 2) % folds;
  };
  Scores scores;
  for (int fold = 0; fold < folds; ++fold)
  {
    const auto         isUsed = [&](const ScatteredPoint & point) { return foldOf(point) != fold; };
    const GridEstimate field = kriging.From(points, isUsed, Stage(execution, 1.0 * fold / folds, (fold + 1.0) / folds));
    for (const ScatteredPoint & point : points)
    {
      if (!isUsed(point))
      {
        kriging.Score(point, field, scores);
      }
    }
  }
  return scores;
}

} // namespace

std::pair<GridEstimate, GriddingSummary>
GridPoints(Points                                   points,
           const Grid &                             grid,
           const std::optional<Prior> &             prior,
           const std::vector<std::vector<double>> & covariates,
           const GriddingOptions &                  options,
           const Execution &                        execution)
{
  GriddingSummary summary;
  const Placement placement(grid, options.period);
  const Box       box = KeepNear(points, grid, placement, summary);
  if (!covariates.empty())
  {
    summary.coefficients = RemoveTrend(points, grid, covariates);
  }
  summary.prior = prior ? *prior : FitPrior(points, grid.dimension, options.fit, Stage(execution, 0, 0.3));
  summary.prior.noiseVariance = options.fit.noiseVariance.value_or(summary.prior.noiseVariance);
  const Kriging kriging(summary.prior, grid, box, placement, options.tree, Stage(execution, 0.3, 0.4));
  const double  scored = options.validate ? 0.9 : 0.4;
  if (options.validate)
  {
    summary.scores = Validate(kriging, points, grid, Stage(execution, 0.4, scored));
  }

  const GridEstimate field = kriging.From(
    points, [](const ScatteredPoint &) { return true; }, Stage(execution, scored, 1));
  GridEstimate estimate;
  ForEachPixel({ {}, grid.size }, [&](const Index & pixel) {
    double mean = summary.prior.mean.At(grid.Position(pixel));
    for (std::size_t j = 0; j < summary.coefficients.size(); ++j)
    {
      mean += summary.coefficients[j] * (j == 0 ? 1 : covariates[j - 1].at(estimate.mean.size()));
    }
    estimate.mean.push_back(mean + field.mean[kriging.Place(pixel)]);
    estimate.variance.push_back(std::isfinite(mean) ? field.variance[kriging.Place(pixel)] : NAN);
  });
  return { std::move(estimate), summary };
}

} // namespace mstree::detail

mstree::Grid
mstree::GridAround(const std::vector<ScatteredPoint> & points, unsigned dimension, double spacing)
{
  Grid grid{ dimension };
  for (unsigned axis = 0; axis < dimension; ++axis)
  {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const ScatteredPoint & point : points)
    {
      if (point.IsMeasured())
      {
        low = std::min(low, std::floor(point.position[axis] / spacing));
        high = std::max(high, std::ceil(point.position[axis] / spacing));
      }
    }
    if (!(spacing > 0 && low <= high && high - low < 1e9))
    {
      throw Error("there must be a point, and a spacing above 0 that is not far too small for the points' extent");
    }
    grid.size[axis] = static_cast<std::ptrdiff_t>(high - low) + 1;
    grid.origin[axis] = spacing * (axis == 1 ? high : low);
    grid.step[axis][axis] = axis == 1 ? -spacing : spacing;
  }
  return grid;
}
