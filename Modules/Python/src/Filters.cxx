// Scattered points, time and SAR, which connect one or two filters each.

#include "Bindings.h"
#include "Images.h"
#include "mstree/SarFile.h"

#include "itkMultiscaleAssimilationImageFilter.h"
#include "itkMultiscalePointSetToImageFilter.h"
#include "itkMultiscaleSarPrescreenFilter.h"
#include "itkMultiscaleSarTrainingFilter.h"
#include "itkMultiscaleSequenceImageFilter.h"
#include "itkPolarimetricWhiteningImageFilter.h"

namespace mstree::python
{
namespace
{
using Image = itk::Image<double, 2>;
using ComplexImage = itk::Image<std::complex<float>, 2>;

/** The real and imaginary parts of each pixel lie together. */
using ComplexIn = std::pair<In<float>, GridTuple>;

template <typename TImage>
Out<typename TImage::PixelType>
PixelsOf(TImage * image)
{
  return ArrayOf(typename TImage::PixelContainerPointer(image->GetPixelContainer()),
                 image->GetBufferPointer(),
                 image->GetPixelContainer()->Size());
}

template <typename TImage>
Grid
GridFor(const GridTuple & place)
{
  if (std::get<0>(place) != TImage::ImageDimension)
  {
    throw Error("the image needs " + std::to_string(TImage::ImageDimension) + " axes");
  }
  return GridOf(place);
}

template <typename TImage>
typename TImage::Pointer
ImageOf(const In<double> & values, const GridTuple & place)
{
  const Grid grid = GridFor<TImage>(place);
  return ImageOn<TImage>(grid, ValuesOf(values, PixelCount(grid.size)));
}

ComplexImage::Pointer
ImageOf(const ComplexIn & image)
{
  const Grid grid = GridFor<ComplexImage>(image.second);
  return ImageOn<ComplexImage>(
    grid, reinterpret_cast<const std::complex<float> *>(ValuesOf(image.first, 2 * PixelCount(grid.size))));
}

void
Update(itk::ProcessObject & filter, unsigned threads)
{
  Call call(threads);
  UpdateWithProgress(call, filter, {});
}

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
  const auto filter = itk::MultiscalePointSetToImageFilter<Points, Image>::New();
  filter->SetInput(points);
  filter->SetNoiseVariances({ x + 3 * count, x + 4 * count });
  filter->SetReferenceImage(ImageOn<Image>(GridFor<Image>(place)));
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

/** The time step, loss, advection, boundary, pinned value and process variance. */
using PhysicsTuple = std::tuple<double, std::vector<double>, double, std::string, double, double>;

std::array<Out<double>, 2>
Assimilate(const In<double> &   values,
           const GridTuple &    place,
           const PhysicsTuple & physics,
           double               noiseVariance,
           double               initialVariance,
           unsigned             width)
{
  const auto & [step, loss, advection, boundary, pinned, process] = physics;
  const auto points = static_cast<std::size_t>(std::get<1>(place)[0]);
  const auto ends =
    Choose<Boundary>("the boundary", boundary, { { "ring", Boundary::Ring }, { "pinned", Boundary::Pinned } });
  const auto filter = itk::MultiscaleAssimilationImageFilter<Image>::New();
  filter->SetInput(ImageOf<Image>(values, place));
  filter->SetDynamics(AdvectionDiffusion{ points, step, loss, advection, ends, pinned, process }.Discretize());
  filter->SetNoiseVariance(noiseVariance);
  filter->SetInitialVariance(initialVariance);
  filter->SetWidth(width);
  Update(*filter, 1);
  return { PixelsOf(filter->GetOutput()), PixelsOf(filter->GetVarianceOutput()) };
}

auto
Sequence(const In<double> &                 values,
         const GridTuple &                  place,
         const std::optional<std::string> & prior,
         const std::optional<std::string> & process,
         std::optional<double>              loss,
         double                             diffusion,
         unsigned                           order,
         unsigned                           threads)
{
  using Volume = itk::Image<double, 3>;
  const auto parsed = [](const auto & text) { return text ? std::optional(PriorFromJson(*text)) : std::nullopt; };
  const auto filter = itk::MultiscaleSequenceImageFilter<Volume>::New();
  filter->SetInput(ImageOf<Volume>(values, place));
  filter->SetOptions({ parsed(prior), parsed(process), loss, diffusion, order });
  Update(*filter, threads);
  return std::tuple(PixelsOf(filter->GetOutput()),
                    PixelsOf(filter->GetVarianceOutput()),
                    PriorToJson(filter->GetSequenceModel().prior));
}

std::string
TrainSar(const std::vector<ComplexIn> & chips,
         const std::vector<ComplexIn> & clutter,
         unsigned                       window,
         std::optional<double>          targetLength,
         std::optional<double>          threshold,
         double                         probability,
         unsigned                       threads)
{
  const auto filter = itk::MultiscaleSarTrainingFilter<ComplexImage>::New();
  std::for_each(chips.begin(), chips.end(), [&](const ComplexIn & chip) { filter->AddManMade(ImageOf(chip)); });
  std::for_each(clutter.begin(), clutter.end(), [&](const ComplexIn & image) { filter->AddClutter(ImageOf(image)); });
  SarTrainingOptions options;
  options.window = window;
  options.targetLength = targetLength;
  options.cfarThreshold = threshold;
  options.detectionProbability = probability;
  filter->SetOptions(options);
  Update(*filter, threads);
  return SarModelToJson(filter->GetOutput()->Get());
}

double
ScoreSar(const std::string & text, const ComplexIn & chip)
{
  const Call     call(1);
  const SarModel model = SarModelFromJson(text);
  const auto     image = ImageOf(chip);
  return DiscriminantAt(
    model, CentralWindow(detail::Views<detail::Complex>().Of(image.GetPointer()), model.window), 0, 0);
}

/** For each region: its column, row, features, distance and verdict. With a tile and its window's start, the image is
 *  that window. */
Out<double>
DetectSar(const std::string &                               text,
          const ComplexIn &                                 scene,
          const std::optional<std::pair<BoxTuple, Index>> & tile,
          unsigned                                          threads)
{
  const SarModel           model = SarModelFromJson(text);
  const SarDiscriminator & discriminator = model.RequireDiscriminator();
  const auto               image = ImageOf(scene);
  std::vector<SarRegion>   regions = WithoutGil(threads, [&](Call & call) {
    if (tile)
    {
      return PrescreenPiece(model,
                            detail::Views<detail::Complex>().SceneOf(image.GetPointer()),
                            tile->second,
                            { tile->first.first, tile->first.second },
                            {});
    }
    const auto filter = itk::MultiscaleSarPrescreenFilter<ComplexImage>::New();
    filter->SetInput(image);
    filter->SetModel(itk::MultiscaleSarModel::Of(model));
    UpdateWithProgress(call, *filter, {});
    return filter->GetOutput()->Get();
  });
  discriminator.Judge(regions);
  std::vector<double> rows;
  for (const SarRegion & region : regions)
  {
    rows.insert(rows.end(), { region.column, region.row });
    rows.insert(rows.end(), region.features.begin(), region.features.end());
    rows.insert(rows.end(), { region.distance, static_cast<double>(region.isTarget) });
  }
  return ArrayOf(std::move(rows));
}

Out<float>
WhitenSar(const std::array<ComplexIn, 3> & channels, const std::optional<In<unsigned char>> & clutter, unsigned threads)
{
  const auto filter = itk::PolarimetricWhiteningImageFilter<ComplexImage>::New();
  filter->SetHH(ImageOf(channels[0]));
  filter->SetHV(ImageOf(channels[1]));
  filter->SetVV(ImageOf(channels[2]));
  if (const Grid grid = GridOf(channels[0].second); clutter)
  {
    filter->SetClutterMask(
      ImageOn<itk::MultiscaleMaskImage<ComplexImage>>(grid, ValuesOf(*clutter, PixelCount(grid.size))));
  }
  Update(*filter, threads);
  return PixelsOf(filter->GetOutput());
}

} // namespace

void
BindFilters(nb::module_ & module)
{
  module.def("grid", GridPoints);
  module.def("assimilate", Assimilate);
  module.def("sequence", Sequence);
  module.attr("SAR_FEATURES") = std::vector<std::string>(SarFeatureNames.begin(), SarFeatureNames.end());
  module.def("sar_train", TrainSar);
  module.def("sar_score", ScoreSar);
  module.def("sar_detect", DetectSar);
  module.def("sar_whiten", WhitenSar);
  module.def("sar_margin", [](const std::string & model, const GridTuple & place) {
    return detail::PrescreenMargin(SarModelFromJson(model), detail::PixelSizeOf(GridOf(place)));
  });
}

} // namespace mstree::python
