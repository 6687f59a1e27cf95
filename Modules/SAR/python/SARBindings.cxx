#include "Bindings.h"
#include "../commands/SarInput.h"
#include "../commands/SarSearch.h"
#include "mstree/Geography.h"
#include "mstree/SarFile.h"

#include "itkCovarianceWhiteningImageFilter.h"
#include "itkMultiscaleSarCfarDetectionFilter.h"
#include "itkMultiscaleSarDetectionFilter.h"
#include "itkMultiscaleSarScoreFilter.h"
#include "itkMultiscaleSarTrainingFilter.h"
#include "itkPolarimetricWhiteningImageFilter.h"

namespace mstree::python
{
namespace
{

using ComplexImage = itk::Image<std::complex<float>, 2>;

/** The real and imaginary parts of each pixel lie together. */
using ComplexIn = std::pair<In<float>, GridTuple>;

ComplexImage::Pointer
ComplexImageOf(const ComplexIn & image)
{
  const Grid grid = GridFor<ComplexImage>(image.second);
  return ImageOn<ComplexImage>(
    grid, reinterpret_cast<const std::complex<float> *>(ValuesOf(image.first, 2 * PixelCount(grid.size))));
}

std::string
TrainSar(const std::vector<ComplexIn> & chips,
         const std::vector<ComplexIn> & clutter,
         unsigned                       window,
         std::optional<double>          targetLength,
         std::optional<double>          threshold,
         double                         probability,
         const std::string &            rule,
         unsigned                       clutterKinds,
         const std::string &            normalization,
         unsigned                       threads)
{
  const auto filter = itk::MultiscaleSarTrainingFilter<ComplexImage>::New();
  std::for_each(chips.begin(), chips.end(), [&](const ComplexIn & chip) { filter->AddManMade(ComplexImageOf(chip)); });
  std::for_each(
    clutter.begin(), clutter.end(), [&](const ComplexIn & image) { filter->AddClutter(ComplexImageOf(image)); });
  SarTrainingOptions options;
  options.window = window;
  options.targetLength = targetLength;
  options.cfarThreshold = threshold;
  options.detectionProbability = probability;
  options.rule =
    Choose<SarRule>("the rule", rule, { { "two-class", SarRule::TwoClass }, { "one-class", SarRule::OneClass } });
  options.clutterKinds = clutterKinds;
  options.isLocal = Choose<bool>("the normalization", normalization, { { "local", true }, { "window", false } });
  filter->SetOptions(options);
  Update(*filter, threads);
  return SarModelToJson(filter->GetOutput()->Get());
}

double
ScoreChip(const std::string & text, const ComplexIn & chip)
{
  SarModel model = SarModelFromJson(text);
  model.discriminator.reset();
  const auto filter = itk::MultiscaleSarScoreFilter<ComplexImage>::New();
  filter->SetInput(ComplexImageOf(chip));
  filter->SetModel(itk::MultiscaleSarModel::Of(model));
  Update(*filter, 1);
  return filter->GetOutput()->Get().discriminants[0];
}

/** For each region: its column, row, features, distance, verdict and shape. With a tile and its window's start, the
 * image is that window. */
Out<double>
DetectSar(const std::string &                               text,
          const ComplexIn &                                 scene,
          const std::optional<std::pair<BoxTuple, Index>> & tile,
          unsigned                                          threads)
{
  const auto     filter = itk::MultiscaleSarDetectionFilter<ComplexImage>::New();
  const SarModel model = SarModelFromJson(text);
  filter->SetInput(ComplexImageOf(scene));
  filter->SetModel(itk::MultiscaleSarModel::Of(model));
  const Index start = tile ? tile->second : Index{};
  if (tile)
  {
    const Box part = BoxOf({ LagOf(tile->first.first, start), tile->first.second }, std::get<1>(scene.second));
    filter->SetPart(RegionOf(*filter->GetInput(), part));
  }
  Update(*filter, threads);
  std::vector<double> rows;
  for (const SarRegion & region : filter->GetOutput()->Get())
  {
    rows.insert(rows.end(),
                { region.column + static_cast<double>(start[0]), region.row + static_cast<double>(start[1]) });
    rows.insert(rows.end(), region.features.begin(), region.features.end());
    const auto [length, width, heading] = ShapeOn(GridOf(scene.second), region.spread, model.pixelSize);
    rows.insert(rows.end(), { region.distance, static_cast<double>(region.isTarget), length, width, heading });
  }
  return ArrayOf(std::move(rows));
}

/** For each alarm: its column, row, pixels, contrast, margin and shape. */
Out<double>
CfarSar(const In<float> &     values,
        const GridTuple &     place,
        double                rate,
        std::optional<double> targetLength,
        const std::string &   scale,
        unsigned              threads)
{
  using Image = itk::MultiscaleSarImage;
  const Grid grid = GridFor<Image>(place);
  const auto filter = itk::MultiscaleSarCfarDetectionFilter<Image>::New();
  filter->SetInput(ImageOn<Image>(grid, ValuesOf(values, PixelCount(grid.size))));
  filter->SetOptions({ rate,
                       targetLength,
                       Choose<SarScale>("the scale",
                                        scale,
                                        { { "amplitude", SarScale::Amplitude },
                                          { "intensity", SarScale::Intensity },
                                          { "decibels", SarScale::Decibels } }) });
  Update(*filter, threads);
  std::vector<double> rows;
  for (const auto & [column, row, pixels, contrast, margin, spread] : filter->GetOutput()->Get().objects)
  {
    const auto [length, width, heading] = ShapeOn(grid, spread);
    rows.insert(rows.end(), { column, row, static_cast<double>(pixels), contrast, margin, length, width, heading });
  }
  return ArrayOf(std::move(rows));
}

template <typename TFilter>
Out<float>
Whiten(TFilter & filter, const Grid & grid, const std::optional<In<unsigned char>> & clutter, unsigned threads)
{
  if (clutter)
  {
    filter.SetClutterMask(ImageOn<typename TFilter::MaskImageType>(grid, ValuesOf(*clutter, PixelCount(grid.size))));
  }
  Update(filter, threads);
  return PixelsOf(filter.GetOutput());
}

Out<float>
WhitenMatrices(const In<float> &                        values,
               const GridTuple &                        place,
               unsigned                                 elements,
               const std::optional<In<unsigned char>> & clutter,
               unsigned                                 threads)
{
  using Image = itk::VectorImage<float, 2>;
  const Grid        grid = GridFor<Image>(place);
  const std::size_t count = elements * PixelCount(grid.size);
  const auto        image = ImageOn<Image>(grid);
  image->SetVectorLength(elements);
  image->GetPixelContainer()->SetImportPointer(const_cast<float *>(ValuesOf(values, count)), count);
  const auto filter = itk::CovarianceWhiteningImageFilter::New();
  filter->SetInput(image);
  return Whiten(*filter, grid, clutter, threads);
}

Out<float>
WhitenSar(const std::array<ComplexIn, 3> & channels, const std::optional<In<unsigned char>> & clutter, unsigned threads)
{
  const auto filter = itk::PolarimetricWhiteningImageFilter<ComplexImage>::New();
  filter->SetHH(ComplexImageOf(channels[0]));
  filter->SetHV(ComplexImageOf(channels[1]));
  filter->SetVV(ComplexImageOf(channels[2]));
  return Whiten(*filter, GridOf(channels[0].second), clutter, threads);
}

/** The pixels' parts, and the header. */
nb::tuple
ReadSar(const std::string & path)
{
  ComplexRaster image;
  OnFiles([&] { image = cli::SarInput(path); });
  auto *            parts = reinterpret_cast<float *>(image.values.data());
  const std::size_t count = 2 * image.values.size();
  return nb::make_tuple(ArrayOf(std::move(image.values), parts, count), image.place);
}

const Binding sarBinding([](nb::module_ & module) {
  module.def("parse_sar", [](const nb::bytes & file) {
    const SarModel model = SarModelFromJson({ file.c_str(), file.size() });
    return std::pair(SarModelToJson(model), TextOf(model));
  });
  module.attr("SAR_FEATURES") = std::vector<std::string>(SarFeatureNames.begin(), SarFeatureNames.end());
  module.def("sar_read", ReadSar);
  module.def("sar_ground", [](const Raster & header, bool usesControlPoints) {
    return TupleOf(usesControlPoints ? cli::OnTheGround(header) : InMetres(header));
  });
  module.def("sar_train", TrainSar);
  module.def("sar_score", ScoreChip);
  module.def("sar_detect", DetectSar);
  module.def("sar_cfar", CfarSar);
  module.def("sar_whiten", WhitenSar);
  module.def("sar_whiten_matrices", WhitenMatrices);
  module.def("sar_margin", [](const std::string & model, const GridTuple & place) {
    return detail::PrescreenMargin(SarModelFromJson(model), detail::PixelSizeOf(GridOf(place)));
  });
});

} // namespace
} // namespace mstree::python
