// The self-check of a fit to points: they become a scene, whose gaps are the pixels of the grid to be made.

#include "PointFit.h"
#include "mstree/detail/CovarianceFunction.h"
#include "mstree/detail/GridFrame.h"

namespace mstree
{
namespace
{
using namespace detail;

/** A scene has about so many cells for each point, which keeps apart all but the closest. */
constexpr double CellsPerPoint = 100;
constexpr double MostPointCells = 1 << 19;

/** The pixels of the grid, and of the points that lie no farther beyond it than its own size. */
Box
BoxAround(const std::vector<ScatteredPoint> & points, const Grid & grid)
{
  const GridFrame frame(grid);
  Index           low{};
  Index           high = grid.size;
  for (const ScatteredPoint & point : points)
  {
    const Eigen::Vector3d place = frame.Place(point.position);
    for (unsigned axis = 0; axis < grid.dimension && point.IsMeasured(); ++axis)
    {
      const auto size = static_cast<double>(grid.size[axis]);
      const auto pixel = static_cast<std::ptrdiff_t>(std::floor(std::clamp(place[axis], -size, 2 * size) + 0.5));
      low[axis] = std::min(low[axis], pixel);
      high[axis] = std::max(high[axis], pixel + 1);
    }
  }
  return { low, LagOf(high, low) };
}

/** One point of each cell stands for it. */
Scene
SceneOf(const std::vector<ScatteredPoint> & points, const Grid & grid, const std::vector<std::uint8_t> & domain)
{
  const Box      box = BoxAround(points, grid);
  const double   wanted = std::min(CellsPerPoint * static_cast<double>(points.size()), MostPointCells);
  Scene          scene;
  std::ptrdiff_t step = 1;
  while (static_cast<double>(PixelCount(scene.size = CellsStartingIn({ {}, box.size }, step).size)) > wanted)
  {
    step += 1 + step / 8;
  }
  scene.step = static_cast<double>(step);
  scene.isOfPoints = true;
  ForEachPixel({ {}, scene.size }, [&](const Index & cell) {
    Index middle{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      middle[axis] = box.start[axis] + std::min(cell[axis] * step + step / 2, box.size[axis] - 1);
    }
    const bool isWanted =
      Contains({ {}, grid.size }, middle) && (domain.empty() || domain[LinearIndex(middle, grid.size)] != 0);
    scene.values.push_back(isWanted ? NAN : HUGE_VAL);
  });

  const GridFrame frame(grid);
  const auto      chosen = std::make_shared<std::vector<const ScatteredPoint *>>(scene.values.size());
  bool            hasOwnNoise = false;
  for (const ScatteredPoint & point : points)
  {
    const Eigen::Array3d place =
      (frame.Place(point.position).array() + 0.5 - Eigen::Array3d(box.start[0], box.start[1], box.start[2])) /
      scene.step;
    if (point.IsMeasured() && (place >= 0).all() &&
        (place < Eigen::Array3d(scene.size[0], scene.size[1], scene.size[2])).all())
    {
      const std::size_t cell = LinearIndex(
        { std::lround(std::floor(place[0])), std::lround(std::floor(place[1])), std::lround(std::floor(place[2])) },
        scene.size);
      if (const ScatteredPoint *& own = (*chosen)[cell]; own == nullptr || KeyOf(point) < KeyOf(*own))
      {
        own = &point;
        scene.values[cell] = point.value;
      }
      hasOwnNoise = hasOwnNoise || !std::isnan(point.noiseVariance);
    }
  }
  scene.place = [chosen, frame](std::size_t cell) {
    const Eigen::Vector3d place = frame.Place((*chosen)[cell]->position);
    return Point{ place[0], place[1], place[2] };
  };
  if (hasOwnNoise)
  {
    scene.noiseVariance = [chosen](std::size_t cell) { return (*chosen)[cell]->noiseVariance; };
  }
  return scene;
}

/** That of the first fit, which stands in for the points' own. */
std::vector<VariogramPoint>
VariogramOf(const FirstFit & first, const Grid & grid, double step, double pairs)
{
  const CovarianceFunction    covariance(std::get<Covariance>(first.prior.field), grid);
  std::vector<VariogramPoint> variogram;
  for (auto length = static_cast<std::ptrdiff_t>(step); length < *std::max_element(grid.size.begin(), grid.size.end());
       length *= 2)
  {
    ForEachPixel({ { 0, grid.dimension > 1 ? -1 : 0, grid.dimension > 2 ? -1 : 0 },
                   { 2, grid.dimension > 1 ? 3 : 1, grid.dimension > 2 ? 3 : 1 } },
                 [&](const Index & direction) {
                   if (const Index lag = Scaled(direction, length); lag > Index{})
                   {
                     variogram.push_back(
                       { grid.Displacement(lag),
                         (covariance({}) - covariance(lag) + first.prior.noiseVariance) / first.variance,
                         pairs });
                   }
                 });
  }
  return variogram;
}

} // namespace

Grid
GridAround(const std::vector<ScatteredPoint> & points, unsigned dimension, double spacing)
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

Prior
FitPrior(const std::vector<ScatteredPoint> & points,
         const Grid &                        grid,
         const std::vector<std::uint8_t> &   domain,
         const FitOptions &                  options,
         const Execution &                   execution)
{
  Scene scene = SceneOf(points, grid, domain);
  scene.farthest = options.gaps.maximumDistance;
  const auto fit = [&](const std::function<double(double)> & change) {
    FirstFit first = FitToPoints(points, grid.dimension, change, options, change ? Stage(execution, 1, 1) : execution);
    // Coarser cells would measure another roughness than the estimator finds on the pixels.
    first.prior.hasLocalVariance =
      options.localVariance && options.checksItself && scene.step == 1 && first.variance > 0;
    first.finest = scene.step * grid.Spacing(0);
    for (unsigned axis = 1; axis < grid.dimension; ++axis)
    {
      first.finest = std::min(first.finest, scene.step * grid.Spacing(axis));
    }
    if (first.variance > 0)
    {
      first.variogram = VariogramOf(first, grid, scene.step, std::min(static_cast<double>(points.size()), 1000.0) / 10);
    }
    return first;
  };
  Prior prior = CheckedPrior({ &scene }, grid, fit, options, execution);
  execution.Report(1);
  return prior;
}

Prior
FitPrior(const std::vector<ScatteredPoint> & points,
         unsigned                            dimension,
         const FitOptions &                  options,
         const Execution &                   execution)
{
  constexpr double pixels = 1 << 18;

  double     extent = 0;
  const auto first = std::find_if(points.begin(), points.end(), std::mem_fn(&ScatteredPoint::IsMeasured));
  for (unsigned axis = 0; axis < MaximumDimension && first != points.end(); ++axis)
  {
    double low = first->position[axis];
    double high = low;
    for (const ScatteredPoint & point : points)
    {
      low = point.IsMeasured() ? std::min(low, point.position[axis]) : low;
      high = point.IsMeasured() ? std::max(high, point.position[axis]) : high;
    }
    extent = std::max(extent, high - low);
  }
  if (!std::isnormal(extent) || dimension < 1 || dimension > MaximumDimension)
  {
    // This names the fault.
    return FitToPoints(points, dimension, {}, options, execution).prior;
  }
  FitOptions own = options;
  own.localVariance = false;
  return FitPrior(
    points, GridAround(points, dimension, extent / std::pow(pixels, 1.0 / dimension)), {}, own, execution);
}

} // namespace mstree
