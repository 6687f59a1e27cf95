#include "mstree/PointGridding.h"

#include "Binning.h"
#include "Outliers.h"
#include "itkMultiscaleModel.h"
#include "mstree/Job.h"
#include "mstree/NormalStream.h"
#include "mstree/Regression.h"

#include <utility>

namespace mstree::detail
{
namespace
{
using Points = std::vector<ScatteredPoint>;

/** Makes the points missing that are out of reach or of the domain, and returns the box that holds the grid and the
 * others. */
Box
KeepNear(Points &                points,
         const Grid &            grid,
         const PointPlacement &  placement,
         const GriddingOptions & options,
         GriddingSummary &       summary)
{
  const auto & domain = options.domain;
  Index        low{};
  Index        high = grid.size;
  for (ScatteredPoint & point : points)
  {
    if (!point.IsMeasured())
    {
      continue;
    }
    bool isNear = false;
    bool isOutside = false;
    point.position = NearMiddle(point.position, grid, options.period);
    placement.ForEachRepeat(point.position, [&](const Index & pixel, const Eigen::Vector3d &) {
      isNear = true;
      isOutside |=
        !domain.empty() && Contains({ {}, grid.size }, pixel) && domain.at(LinearIndex(pixel, grid.size)) == 0;
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        low[axis] = std::min(low[axis], pixel[axis]);
        high[axis] = std::max(high[axis], pixel[axis] + 1);
      }
    });
    summary.distantPoints += isNear ? 0 : 1;
    summary.usedPoints += isNear && !isOutside ? 1 : 0;
    point.value = isNear && !isOutside ? point.value : NAN;
  }
  if (summary.usedPoints == 0)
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
    const Eigen::Vector3d place = frame.Place(point.IsMeasured() ? point.position : grid.origin);
    const auto            nearest = [&](unsigned axis) {
      return std::clamp<std::ptrdiff_t>(std::lround(place[axis]), 0, grid.size[axis] - 1);
    };
    const std::size_t pixel = LinearIndex({ nearest(0), nearest(1), nearest(2) }, grid.size);
    values.push_back(point.IsMeasured() ? point.value : NAN);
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

/** The side in pixels of a square that holds so many evenly spread points. */
double
SideFor(double count, const Grid & grid, std::size_t points)
{
  return std::max(
    std::pow(count * static_cast<double>(PixelCount(grid.size)) / static_cast<double>(points), 1.0 / grid.dimension),
    1.0);
}

Scores
Validate(const Binning &   binning,
         const Estimator & predictor,
         const Points &    points,
         const Grid &      grid,
         double            side,
         const Execution & execution)
{
  constexpr int folds = 5;

  const GridFrame frame(grid);
  const auto      foldOf = [&](std::size_t i) {
    const Eigen::Vector3d patch = ((frame.Place(points[i].position).array() + 0.5) / side).floor();
    const double          normal =
      NormalStream(1, static_cast<std::uint64_t>(std::llround(patch.dot(Eigen::Vector3d(1, 0x1p18, 0x1p36)))))();
    return static_cast<int>(folds * std::erfc(normal / std::sqrt(2)) / 2) % folds;
  };
  Scores scores;
  for (int fold = 0; fold < folds; ++fold)
  {
    const auto      isUsed = [&](std::size_t i) { return foldOf(i) != fold; };
    const Estimates field = predictor.Whole(binning.Of(points, isUsed), {}, Step(execution, fold, folds));
    for (std::size_t i = 0; i < points.size(); ++i)
    {
      if (points[i].IsMeasured() && !isUsed(i))
      {
        const auto [error, place, noise] = binning.Compare(points[i], field.mean);
        scores.Add(error, std::max(field.variance[place] + noise - binning.UsualNoise(), 0.0));
      }
    }
  }
  return scores;
}

std::vector<bool>
OutlyingPoints(const Points &               points,
               const Grid &                 grid,
               const Box &                  box,
               const PointPlacement &       placement,
               const std::optional<Prior> & given,
               FitOptions                   fit,
               double                       side,
               const Execution &            execution)
{
  // A rough model is quick to fit, and enough to show what is wild.
  fit.checksItself = false;
  fit.family = "exponential";
  Prior prior;
  return FindOutliers(points.size(), [&](const std::vector<bool> & isAside, bool refits) {
    Points kept = points;
    for (std::size_t i = 0; i < kept.size(); ++i)
    {
      kept[i].value = isAside[i] ? NAN : kept[i].value;
    }
    if (refits)
    {
      const Prior own = given ? *given : FitPrior(kept, grid, {}, fit, execution);
      prior = { own.field, own.mean, own.noiseVariance };
      prior.noiseVariance = LooseNoise(prior, grid, side);
    }
    std::for_each(
      kept.begin(), kept.end(), [&](ScatteredPoint & point) { point.noiseVariance += prior.noiseVariance; });
    const Binning   binning(prior, grid, box, placement);
    const Estimates field =
      Estimator(
        binning.widened, prior, RealizationOptions::FromPreset(Preset::Fast), { Reading::Field, {}, true }, execution)
        .Whole(binning.Of(kept, [](std::size_t) { return true; }), {}, execution);
    std::vector<double> errors(points.size(), NAN);
    for (std::size_t i = 0; i < points.size(); ++i)
    {
      if (points[i].IsMeasured())
      {
        const auto [error, place, noise] =
          binning.Compare({ points[i].position, points[i].value, kept[i].noiseVariance }, field.mean);
        errors[i] = Standardized(error, field.variance[place], noise, isAside[i]);
      }
    }
    return errors;
  });
}

/** The constant and the covariates on the widened grid, beyond which they go on as at the grid's edge. */
std::vector<std::vector<double>>
WidenedColumns(const std::vector<std::vector<double>> & covariates, const Grid & grid, const Box & box)
{
  std::vector<std::vector<double>> columns(1 + covariates.size());
  ForEachPixel(box, [&](Index pixel) {
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      pixel[axis] = std::clamp<std::ptrdiff_t>(pixel[axis], 0, grid.size[axis] - 1);
    }
    for (std::size_t j = 0; j < columns.size(); ++j)
    {
      columns[j].push_back(j == 0 ? 1 : covariates[j - 1].at(LinearIndex(pixel, grid.size)));
    }
  });
  return columns;
}

} // namespace

std::pair<Estimates, GriddingSummary>
GridPoints(Points                                   points,
           const Grid &                             grid,
           const std::optional<Prior> &             given,
           const std::vector<std::vector<double>> & covariates,
           const GriddingOptions &                  options,
           const Execution &                        execution)
{
  constexpr std::size_t fewestToSearch = 30;

  GriddingSummary      summary;
  const PointPlacement placement(grid, options.period);
  const Box            box = KeepNear(points, grid, placement, options, summary);
  const double         side = SideFor(2, grid, summary.usedPoints);
  FitOptions           fit = options.fit;
  if (!covariates.empty())
  {
    summary.coefficients = RemoveTrend(points, grid, covariates);
    fit.bounds = Bounds();
    fit.allowsParts = false;
  }
  if (summary.usedPoints >= fewestToSearch &&
      (options.findsOutliers || options.dropsOutliers || (!given && fit.checksItself)))
  {
    const std::vector<bool> isWild =
      OutlyingPoints(points, grid, box, placement, given, fit, side / 2, Stage(execution, 0, 0));
    for (std::size_t i = 0; i < points.size(); ++i)
    {
      if (isWild[i])
      {
        summary.outliers.push_back(i);
        points[i].value = options.dropsOutliers ? NAN : points[i].value;
      }
    }
    summary.usedPoints -= options.dropsOutliers ? summary.outliers.size() : 0;
  }
  summary.prior =
    given ? JobOptions{ {}, fit }.Adopt(*given) : FitPrior(points, grid, options.domain, fit, Stage(execution, 0, 0.3));

  // Parts that describe roots cannot take the points' own noise.
  Prior prior = summary.prior;
  if (std::any_of(
        points.begin(), points.end(), [](const ScatteredPoint & own) { return !std::isnan(own.noiseVariance); }) &&
      !prior.parts.empty() && prior.parts[0].isOfRoots)
  {
    prior.parts.clear();
  }
  const Binning          binning(prior, grid, box, placement);
  const EstimatorOptions reading{ options.addsNoise ? Reading::Prediction : Reading::Field,
                                  {},
                                  true,
                                  0,
                                  false,
                                  { false, fit.gaps.maximumDistance },
                                  options.quantiles,
                                  true };
  const Estimator estimator(binning.widened, prior, options.tree, reading, Stage(execution, 0.3, 0.4));
  const double    scored = options.validate ? 0.9 : 0.4;
  if (options.validate)
  {
    const Estimator predictor(
      binning.widened, prior, estimator.Pack(), { Reading::Prediction, {}, true, 0, false, {}, {}, true });
    summary.scores = Validate(binning, predictor, points, grid, side, Stage(execution, 0.4, scored));
  }
  const MeasurementReader measurements = binning.Of(points, [](std::size_t) { return true; });
  Estimates               field = estimator.Whole(measurements, {}, Stage(execution, scored, 1));

  std::vector<double> trend;
  if (!covariates.empty())
  {
    const auto      columns = WidenedColumns(covariates, grid, box);
    const Estimator plain(binning.widened, prior, RealizationOptions{ 32, 0, {} }, { Reading::Field });
    trend = Combination(summary.coefficients, columns);
    const TrendCorrection correction(
      plain.Model(), estimator.Model(), measurements, columns, summary.coefficients, Stage(execution, 1, 1));
    correction.Widen(field, options.quantiles);
    std::transform(trend.begin(), trend.end(), correction.means.begin(), trend.begin(), std::plus<>());
    std::transform(field.variance.begin(),
                   field.variance.end(),
                   correction.variances.begin(),
                   field.variance.begin(),
                   std::plus<>());
  }
  const Bounds bounds = options.fit.bounds.value_or(Bounds());
  const auto   crop = [&](std::vector<double> & values, bool isVariance) {
    std::vector<double> own;
    ForEachPixel({ {}, grid.size }, [&](const Index & pixel) {
      const std::size_t i = binning.Place(pixel);
      const double      value =
        isVariance || trend.empty() ? values[i] : std::clamp(values[i] + trend[i], bounds.low, bounds.high);
      own.push_back(options.domain.empty() || options.domain[own.size()] != 0 ? value : NAN);
    });
    values = std::move(own);
  };
  crop(field.mean, false);
  crop(field.variance, true);
  std::for_each(field.quantiles.begin(), field.quantiles.end(), [&](std::vector<double> & own) { crop(own, false); });
  return { std::move(field), summary };
}

std::vector<std::size_t>
StrayPoints(const std::vector<ScatteredPoint> & points)
{
  constexpr double share = 0.02;

  std::vector<bool> isStray(points.size());
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    std::vector<double> places;
    for (const ScatteredPoint & point : points)
    {
      if (point.IsMeasured())
      {
        places.push_back(point.position[axis]);
      }
    }
    if (places.size() < MinimumPixelsToFit)
    {
      return {};
    }
    const auto few = static_cast<std::ptrdiff_t>(1 + share * static_cast<double>(places.size()));
    std::nth_element(places.begin(), places.begin() + few, places.end());
    std::nth_element(places.begin() + few + 1, places.end() - few - 1, places.end());
    const double low = places[few];
    const double high = places.end()[-few - 1];
    for (std::size_t i = 0; i < points.size() && high > low; ++i)
    {
      const double place = points[i].position[axis];
      isStray[i] = isStray[i] || (points[i].IsMeasured() && std::max(low - place, place - high) > 2 * (high - low));
    }
  }
  std::vector<std::size_t> numbers;
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    if (isStray[i])
    {
      numbers.push_back(i);
    }
  }
  return numbers;
}

} // namespace mstree::detail
