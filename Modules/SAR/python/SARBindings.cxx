#include "Bindings.h"
#include "mstree/SarFile.h"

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

/** For each region: its column, row, features, distance and verdict. With a tile and its window's start, the image is
 *  that window. */
Out<double>
DetectSar(const std::string &                               text,
          const ComplexIn &                                 scene,
          const std::optional<std::pair<BoxTuple, Index>> & tile,
          unsigned                                          threads)
{
  const auto filter = itk::MultiscaleSarDetectionFilter<ComplexImage>::New();
  filter->SetInput(ComplexImageOf(scene));
  filter->SetModel(itk::MultiscaleSarModel::Of(SarModelFromJson(text)));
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
    rows.insert(rows.end(), { region.distance, static_cast<double>(region.isTarget) });
  }
  return ArrayOf(std::move(rows));
}

Out<float>
WhitenSar(const std::array<ComplexIn, 3> & channels, const std::optional<In<unsigned char>> & clutter, unsigned threads)
{
  const auto filter = itk::PolarimetricWhiteningImageFilter<ComplexImage>::New();
  filter->SetHH(ComplexImageOf(channels[0]));
  filter->SetHV(ComplexImageOf(channels[1]));
  filter->SetVV(ComplexImageOf(channels[2]));
  if (const Grid grid = GridOf(channels[0].second); clutter)
  {
    filter->SetClutterMask(
      ImageOn<itk::MultiscaleMaskImage<ComplexImage>>(grid, ValuesOf(*clutter, PixelCount(grid.size))));
  }
  Update(*filter, threads);
  return PixelsOf(filter->GetOutput());
}

const Binding sarBinding([](nb::module_ & module) {
  module.def("parse_sar", [](const nb::bytes & file) {
    const SarModel model = SarModelFromJson({ file.c_str(), file.size() });
    return std::pair(SarModelToJson(model), TextOf(model));
  });
  module.attr("SAR_FEATURES") = std::vector<std::string>(SarFeatureNames.begin(), SarFeatureNames.end());
  module.def("sar_train", TrainSar);
  module.def("sar_score", ScoreChip);
  module.def("sar_detect", DetectSar);
  module.def("sar_whiten", WhitenSar);
  module.def("sar_margin", [](const std::string & model, const GridTuple & place) {
    return detail::PrescreenMargin(SarModelFromJson(model), detail::PixelSizeOf(GridOf(place)));
  });
});

} // namespace
} // namespace mstree::python
