#include "mstree/PriorFit.h"

#include "FitSteps.h"
#include "mstree/Error.h"
#include "mstree/PriorSurvey.h"
#include "mstree/SymmetricEigen.h"
#include "mstree/detail/Readers.h"
#include "mstree/detail/Rows.h"

#include <algorithm>
#include <cmath>
#include <string>

namespace mstree
{
namespace
{
using namespace detail;
using Change = std::function<double(double)>;

/** The means and covariances of the measured pixels' positions, from the grid's origin, and values. */
struct Moments
{
  std::size_t     count = 0;
  Eigen::Vector4d mean;
  Eigen::Matrix4d covariance;
};

Moments
Measure(const Grid & grid, const MeasurementReader & measurements)
{
  // Sums are taken about the first pixel, so that a large offset cancels no digits.
  Eigen::Vector4d first = Eigen::Vector4d::Zero();
  Eigen::Vector4d sum = Eigen::Vector4d::Zero();
  Eigen::Matrix4d squares = Eigen::Matrix4d::Zero();
  std::size_t     count = 0;
  std::ptrdiff_t  firstColumn = 0;
  ForEachRowRead({ {}, grid.size }, measurements, {}, [&](Index start, std::size_t, const Measurement * row) {
    double n = 0;
    double x = 0;
    double v = 0;
    double xx = 0;
    double xv = 0;
    double vv = 0;
    for (std::ptrdiff_t column = 0; column < grid.size[0]; ++column)
    {
      if (!std::isfinite(row[column].value))
      {
        continue;
      }
      if (count++ == 0)
      {
        firstColumn = column;
        first << Eigen::Vector3d(grid.Displacement({ column, start[1], start[2] }).data()), row[column].value;
      }
      const auto   along = static_cast<double>(column - firstColumn);
      const double value = row[column].value - first[3];
      n += 1;
      x += along;
      v += value;
      xx += along * along;
      xv += along * value;
      vv += value * value;
    }

    // A pixel's position and value are linear in (1, along, value).
    start[0] = firstColumn;
    Eigen::Matrix<double, 4, 3> map = Eigen::Matrix<double, 4, 3>::Zero();
    map.col(0).head<3>() = Eigen::Vector3d(grid.Displacement(start).data()) - first.head<3>();
    map.col(1).head<3>() = Eigen::Vector3d(grid.step[0].data());
    map(3, 2) = 1;
    const Eigen::Matrix3d moments = (Eigen::Matrix3d() << n, x, v, x, xx, xv, v, xv, vv).finished();
    sum += map * moments.col(0);
    squares += map * moments * map.transpose();
  });
  const Eigen::Vector4d shift = sum / static_cast<double>(count);
  return { count, first + shift, squares / static_cast<double>(count) - shift * shift.transpose() };
}

Mean
FitMean(const Grid & grid, const Moments & moments, MeanModel model)
{
  // Evenly spread pixels leave the corners 2.4 of their standard deviations from their centre in 2-D.
  constexpr double      farthestCorner = 6;
  constexpr std::size_t fewestForPlane = 30;

  Mean mean{ moments.mean[3] };
  if (model == MeanModel::Constant || (model == MeanModel::Automatic && moments.count < fewestForPlane))
  {
    return mean;
  }

  const auto [spreads, directions] = DecomposeSymmetric(moments.covariance.topLeftCorner<3, 3>());
  const Eigen::Index rank = (spreads.array() > 1e-12 * spreads[0]).count();
  const Matrix       whitening =
    spreads.head(rank).cwiseSqrt().cwiseInverse().asDiagonal() * directions.leftCols(rank).transpose();
  double farthest = 0;
  ForEachPixel({ {}, { 2, 2, 2 } }, [&](const Index & side) {
    const Point corner =
      grid.Displacement({ side[0] * (grid.size[0] - 1), side[1] * (grid.size[1] - 1), side[2] * (grid.size[2] - 1) });
    farthest = std::max(farthest, (whitening * (Eigen::Vector3d(corner.data()) - moments.mean.head<3>())).norm());
  });
  if (model == MeanModel::Automatic && farthest > farthestCorner)
  {
    return mean;
  }

  const Vector gradient = whitening.transpose() * (whitening * moments.covariance.col(3).head<3>());
  for (unsigned i = 0; i < grid.dimension && !gradient.isZero(0); ++i)
  {
    mean.gradient[i] = gradient[i];
    mean.origin[i] = grid.origin[i] + moments.mean[i];
  }
  return mean;
}

/** Returns the variance by which the residuals were scaled, or 0 if the mean explains the data to rounding. */
double
RemoveMean(const Grid &              grid,
           const MeasurementReader & measurements,
           const Mean &              mean,
           double                    deviation,
           Residuals &               residuals)
{
  residuals.values.assign(PixelCount(grid.size), 0.0F);
  residuals.isMeasured.assign(PixelCount(grid.size), 0.0F);
  double       squares = 0;
  const double slope = Mean{ 0, mean.gradient }.At(grid.step[0]);
  ForEachRowRead(
    { {}, grid.size }, measurements, {}, [&](const Index & start, std::size_t first, const Measurement * row) {
      const double atStart = mean.At(grid.Position(start));
      double       sum = 0;
      std::size_t  count = 0;
      for (std::ptrdiff_t x = 0; x < grid.size[0]; ++x)
      {
        if (std::isfinite(row[x].value))
        {
          const double residual = (row[x].value - atStart - slope * static_cast<double>(x)) / deviation;
          residuals.values[first + x] = static_cast<float>(residual);
          residuals.isMeasured[first + x] = 1;
          sum += residual * residual;
          ++count;
        }
      }
      squares += sum;
      residuals.measuredPixels += count;
    });
  const double share = squares / static_cast<double>(residuals.measuredPixels);
  if (share < 1e-24)
  {
    return 0;
  }
  const auto factor = static_cast<float>(1 / std::sqrt(share));
  std::for_each(residuals.values.begin(), residuals.values.end(), [=](float & value) { value *= factor; });
  return share * deviation * deviation;
}

/** On the scale of the lattice's residuals, which have this variance. */
Residuals
ResidualsOf(const Scene & windows, const Grid & image, const Change & change, const Mean & mean, double variance)
{
  Residuals residuals;
  for (std::size_t i = 0; i < windows.values.size(); ++i)
  {
    const bool   isMeasured = std::isfinite(windows.values[i]);
    const Point  place = isMeasured ? windows.place(i) : Point();
    const Point  position = image.Position({ std::lround(place[0]), std::lround(place[1]), std::lround(place[2]) });
    const double residual = (change ? change(windows.values[i]) : windows.values[i]) - mean.At(position);
    residuals.values.push_back(isMeasured ? static_cast<float>(residual / std::sqrt(variance)) : 0);
    residuals.isMeasured.push_back(isMeasured ? 1 : 0);
    residuals.measuredPixels += isMeasured ? 1 : 0;
  }
  return residuals;
}

/** The windows are rougher or smoother than the image by chance. The lags that the lattice has too tell by how much. */
void
AddShortLags(const std::vector<VariogramPoint> & ofWindows, std::vector<VariogramPoint> & variogram)
{
  const auto length = [](const Point & lag) { return std::hypot(lag[0], lag[1], lag[2]); };
  double     shortest = HUGE_VAL;
  for (const VariogramPoint & point : variogram)
  {
    shortest = std::min(shortest, length(point.lag));
  }
  double windows = 0;
  double lattice = 0;
  for (const VariogramPoint & own : ofWindows)
  {
    for (const VariogramPoint & point : variogram)
    {
      const bool isShared = point.lag == own.lag && length(own.lag) < 1.5 * shortest;
      windows += isShared ? own.value : 0;
      lattice += isShared ? point.value : 0;
    }
  }
  const double factor = windows > 0 && lattice > 0 ? lattice / windows : 1;
  for (const auto & [lag, value, pairs] : ofWindows)
  {
    if (length(lag) < 2 * shortest)
    {
      variogram.push_back({ lag, factor * value, pairs });
    }
  }
}

/** To the variogram. If there are windows, the measurements are a lattice of the image. */
FirstFit
FitFirst(const Grid &                image,
         const Grid &                grid,
         const std::vector<double> & values,
         const Mosaic *              mosaic,
         const Change &              change,
         const FitOptions &          options,
         const Execution &           execution)
{
  const MeasurementReader measurements =
    ReaderByPlace(grid.size, [&](std::size_t i) { return Measurement{ change ? change(values[i]) : values[i] }; });
  FirstFit first;
  Prior &  prior = first.prior;
  prior.noiseVariance = options.noiseVariance.value_or(0);
  prior.Validate();

  if (options.markovOrder > MaximumMarkovOrder || (options.markovOrder > 0 && options.refineByLikelihood))
  {
    throw Error("a Markov field's order is at most " + std::to_string(MaximumMarkovOrder) +
                ", and its fit cannot be refined");
  }

  execution.Report(0);
  const Moments moments = Measure(grid, measurements);
  if (moments.count < MinimumPixelsToFit)
  {
    throw TooFewPixels((moments.count == 0 ? "no pixel is measured"
                                           : "only " + std::to_string(moments.count) + " of the pixels are measured") +
                       ", and fitting a prior takes at least " + std::to_string(MinimumPixelsToFit) +
                       "; give a prior instead");
  }
  if (!moments.covariance.allFinite())
  {
    throw Error("the values are too large to fit a prior to; is a nodata value not marked as such?");
  }
  prior.mean = FitMean(grid, moments, options.mean);

  Residuals       residuals;
  const double    deviation = std::sqrt(moments.covariance(3, 3));
  const double    variance = deviation > 0 ? RemoveMean(grid, measurements, prior.mean, deviation, residuals) : 0;
  const Residuals windows =
    variance > 0 && mosaic != nullptr ? ResidualsOf(mosaic->scene, image, change, prior.mean, variance) : Residuals();
  if (variance > 0 && options.markovOrder > 0)
  {
    MarkovField field = FitMarkovField(mosaic != nullptr ? mosaic->grid : grid,
                                       mosaic != nullptr ? windows : residuals,
                                       options.markovOrder,
                                       prior.noiseVariance / variance);
    field.conditionalVariance *= variance;
    prior.field = field;
  }
  else if (variance > 0)
  {
    execution.Report(0.05);
    auto & variogram = first.variogram = MeasureVariogram(grid, residuals, execution);
    if (mosaic != nullptr)
    {
      AddShortLags(VariogramWithin(mosaic->window, mosaic->grid, windows, execution), variogram);
    }
    if (variogram.empty())
    {
      throw Error("the measured pixels are too far apart to fit a prior to; give a prior instead");
    }
    const auto noise = options.noiseVariance ? std::optional(*options.noiseVariance / variance) : std::nullopt;
    Prior      unit = FitVariogram(variogram, image, noise, options.family, execution);
    if (options.refineByLikelihood)
    {
      unit = RefineByLikelihood(unit, grid, residuals, options, Stage(execution, 0.1, 1));
    }
    for (CovarianceTerm & term : std::get<Covariance>(unit.field).terms)
    {
      term.variance *= variance;
    }
    prior.field = unit.field;
    prior.hasLocalVariance = options.localVariance;
    prior.noiseVariance = options.noiseVariance.value_or(unit.noiseVariance * variance);
  }
  first.variance = variance;
  first.finest = LeastSpacing(image);
  return first;
}

} // namespace

Prior
FitPrior(const Grid &              grid,
         const MeasurementReader & measurements,
         const FitOptions &        options,
         const Execution &         execution)
{
  grid.Validate();
  PriorSurvey survey(grid, options.refineByLikelihood ? PixelCount(grid.size) : PriorSurvey::MostPixels);
  survey.AddWhole(measurements, Stage(execution, 0, 0));
  return survey.Fit(options, execution);
}

Prior
detail::FitPriorTo(const Grid &       image,
                   const Grid &       grid,
                   const Scene &      scene,
                   const Mosaic *     mosaic,
                   const FitOptions & options,
                   const Execution &  execution)
{
  const auto fit = [&](const Change & change) {
    return FitFirst(image, grid, scene.values, mosaic, change, options, change ? Stage(execution, 1, 1) : execution);
  };
  std::vector<const Scene *> scenes{ &scene };
  if (mosaic != nullptr)
  {
    scenes.push_back(&mosaic->scene);
  }
  Prior prior = CheckedPrior(scenes, image, fit, options, execution);
  prior.levelsVoids = prior.check && image.size[0] > 1 && image.size[1] > 1 && image.size[2] == 1;
  execution.Report(1);
  return prior;
}

} // namespace mstree
