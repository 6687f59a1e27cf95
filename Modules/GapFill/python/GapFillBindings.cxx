#include "Bindings.h"
#include "../commands/FusionPipeline.h"

#include "itkMultiscalePointSetToImageFilter.h"

namespace mstree::python
{
namespace
{

/** The rows are x, y, the values and their noise variances. Returns the estimate, its variance, the prior and scores.
 */
auto
GridPoints(const In<double> &                 rows,
           const GridTuple &                  place,
           const std::optional<std::string> & prior,
           const FitTuple &                   fit,
           const TreeTuple &                  tree,
           double                             period,
           bool                               validates,
           unsigned                           threads)
{
  using Points = itk::PointSet<double, 2, itk::DefaultStaticMeshTraits<double, 2, 2, double>>;
  const std::size_t count = rows.size() / 4;
  const double *    x = ValuesOf(rows, 4 * count);
  const auto        points = Points::New();
  for (std::size_t i = 0; i < count; ++i)
  {
    points->GetPoints()->CastToSTLContainer().emplace_back(std::array{ x[i], x[count + i] });
  }
  points->GetPointData()->CastToSTLContainer().assign(x + 2 * count, x + 3 * count);
  const auto filter = itk::MultiscalePointSetToImageFilter<Points, FlatImage>::New();
  filter->SetInput(points);
  filter->SetNoiseVariances({ x + 3 * count, x + 4 * count });
  filter->SetReferenceImage(ImageOn<FlatImage>(GridFor<FlatImage>(place)));
  filter->SetOptions({ FitOf(fit), TreeOf(tree), period, validates });
  if (prior)
  {
    filter->SetPrior(itk::MultiscalePrior::Of(PriorFromJson(*prior)));
  }
  Update(*filter, threads);
  const Scores & scores = filter->GetSummary().scores;
  return std::tuple(PixelsOf(filter->GetOutput()),
                    PixelsOf(filter->GetVarianceOutput()),
                    PriorToJson(filter->GetSummary().prior),
                    validates
                      ? std::optional(std::array{ scores.RootMeanSquareError(), scores.Crps(), scores.Coverage() })
                      : std::nullopt);
}

/** For each image: the estimate, the variance of its error, and the noise variance. */
auto
FuseImages(const std::vector<std::tuple<In<double>, GridTuple, std::optional<double>>> & inputs,
           const std::string &                                                           prior,
           const TreeTuple &                                                             tree,
           unsigned                                                                      threads)
{
  std::vector<FusionImage> images;
  for (const auto & [values, place, noiseVariance] : inputs)
  {
    const Grid grid = GridOf(place);
    images.push_back({ grid, ValuesOf(values, PixelCount(grid.size)), noiseVariance });
  }
  std::vector<std::tuple<Out<double>, Out<double>, double>> results;
  for (auto & [estimate, noiseVariance] :
       WithoutGil(threads, [&](Call & call) { return Fuse(call, images, PriorFromJson(prior), TreeOf(tree)); }))
  {
    results.emplace_back(ArrayOf(std::move(estimate.mean)), ArrayOf(std::move(estimate.variance)), noiseVariance);
  }
  return results;
}

const Binding gapFillBinding([](nb::module_ & module) {
  module.def("grid", GridPoints);
  module.def("fuse", FuseImages);
});

} // namespace
} // namespace mstree::python
