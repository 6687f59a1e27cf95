#include "SarPipeline.h"

#include "mstree/detail/WindowSource.h"
#include "mstree/Describe.h"
#include "mstree/Geography.h"

#include "itkMultiscaleSarDiscriminantImageFilter.h"
#include "itkMultiscaleSarDiscriminatorFilter.h"
#include "itkMultiscaleSarPrescreenFilter.h"
#include "itkMultiscaleSarPyramidImageFilter.h"
#include "itkMultiscaleSarTrainingFilter.h"
#include "itkMultiscaleScaleResidualImageFilter.h"
#include "itkPolarimetricWhiteningImageFilter.h"

namespace mstree::cli
{
namespace
{
using ComplexImage = itk::Image<std::complex<float>, 2>;

ComplexImage::Pointer
ImageOf(const SarInput & input)
{
  return ImageOn<ComplexImage>(input.lengths, input.values.data());
}

/** Puts the file's name before any fault. */
template <typename TWork>
void
For(const SarInput & input, const TWork & work)
{
  try
  {
    work();
  }
  catch (const itk::ExceptionObject & error)
  {
    throw Error(input.path + ": " + Describe(error));
  }
  catch (const Error & error)
  {
    throw Error(input.path + ": " + error.what());
  }
}

std::vector<SarRegion>
Screen(Run &                run,
       const SarModel &     model,
       const SarInput &     scene,
       const ComplexImage * image,
       std::size_t          pixelsPerPiece)
{
  const auto prescreener = itk::MultiscaleSarPrescreenFilter<ComplexImage>::New();
  prescreener->SetInput(image);
  prescreener->SetPixelsPerPiece(pixelsPerPiece);
  prescreener->SetModel(itk::MultiscaleSarModel::Of(model));
  const auto discriminator = itk::MultiscaleSarDiscriminatorFilter::New();
  discriminator->SetInput(prescreener->GetOutput());
  discriminator->SetModel(prescreener->GetModel());
  run.Time("compute", [&] {
    For(scene, [&] { UpdateWithProgress(run, *prescreener, "prescreening"); });
    discriminator->Update();
  });
  return discriminator->GetOutput()->Get();
}

} // namespace

SarInput::SarInput(const std::string & file)
  : ComplexRaster(ReadComplexRaster(file))
  , path(file)
  , lengths(InMetres(place))
{
  For(*this, [this] { RequirePhase(Scene().pixels); });
}

SarInput::SarInput(const std::string & file, const Raster & header)
  : ComplexRaster{ RasterLike(header, SampleType::Float32, 1), {} }
  , path(file)
  , lengths(InMetres(place))
{}

detail::SarScene
SarInput::Scene() const
{
  return { { values.data(), lengths.size[0], lengths.size[1] }, detail::PixelSizeOf(lengths) };
}

Preview
SarInput::MakePreview() const
{
  // A picture of a large scene shows one pixel of many. The mean power around it shows targets, not speckle.
  const detail::ComplexView pixels = Scene().pixels;
  const std::ptrdiff_t      side = std::max(pixels.width, pixels.height) / 600 + 1;
  return mstree::MakePreview(lengths, [&](std::size_t i) {
    const auto                at = static_cast<std::ptrdiff_t>(i);
    const detail::ComplexView box = pixels.Window(at % pixels.width, at / pixels.width, side);
    double                    power = 0;
    double                    count = 0;
    ForEachPixel({ {}, { box.width, box.height, 1 } }, [&](const Index & pixel) {
      if (const detail::Complex z = box.Row(pixel[1])[pixel[0]]; detail::IsMeasured(z))
      {
        power += std::norm(std::complex<double>(z));
        ++count;
      }
    });
    return 10 * std::log10(power / count);
  });
}

std::vector<SarInput>
ReadSarInputs(const std::vector<std::string> & paths)
{
  return { paths.begin(), paths.end() };
}

std::pair<SarModel, SarTrainingSummary>
TrainSarModel(Run &                         run,
              const std::vector<SarInput> & chips,
              const std::vector<SarInput> & clutter,
              const SarTrainingOptions &    options)
{
  const auto filter = itk::MultiscaleSarTrainingFilter<ComplexImage>::New();
  for (const SarInput & chip : chips)
  {
    For(chip, [&] { CentralWindow(chip.Scene().pixels, options.window); });
    filter->AddManMade(ImageOf(chip));
  }
  for (const SarInput & image : clutter)
  {
    filter->AddClutter(ImageOf(image));
  }
  filter->SetOptions(options);
  run.Time("compute", [&] { UpdateWithProgress(run, *filter, "training"); });
  return { filter->GetOutput()->Get(), filter->GetSummary() };
}

std::vector<Panel>
ResidualPanels(const SarModel & model, const SarInput & chip)
{
  const auto pyramid = itk::MultiscaleSarPyramidImageFilter<ComplexImage>::New();
  pyramid->SetInput(ImageOf(chip));
  pyramid->SetNumberOfLevels(std::max({ model.manMade.Levels(), model.clutter.Levels(), 2U }));
  pyramid->Update();

  const auto         side = static_cast<std::ptrdiff_t>(model.window);
  std::vector<Panel> panels;
  const auto         add = [&](const char * title, const itk::MultiscaleSarImage & image, int level, PanelScale scale) {
    const auto value = [&](std::size_t i) {
      const auto at = static_cast<std::ptrdiff_t>(i);
      return image.GetPixel({ { (chip.lengths.size[0] / 2 - side / 2 + at % side) >> level,
                                (chip.lengths.size[1] / 2 - side / 2 + at / side) >> level } });
    };
    panels.push_back({ title, MakePreview({ 2, { side, side, 1 } }, value), scale });
  };
  add("first chip, dB", *pyramid->GetOutput(0), 0, PanelScale::Shared);
  add("at half the resolution", *pyramid->GetOutput(1), 1, PanelScale::Shared);
  for (const auto & [title, own] :
       { std::pair("residuals as man-made", model.manMade), { "as clutter", model.clutter } })
  {
    const auto residuals = itk::MultiscaleScaleResidualImageFilter::New();
    residuals->SetPyramid(pyramid->GetLevels());
    residuals->SetAutoregression(itk::MultiscaleScaleAutoregression::Of(own));
    residuals->Update();
    add(title, *residuals->GetOutput(), 0, PanelScale::AroundZero);
  }
  return panels;
}

double
CentralDiscriminant(Run & run, const SarModel & model, const SarInput & chip)
{
  double discriminant = 0;
  run.Time("compute", [&] {
    For(chip, [&] { discriminant = DiscriminantAt(model, CentralWindow(chip.Scene().pixels, model.window), 0, 0); });
  });
  return discriminant;
}

std::vector<double>
DiscriminantMap(Run & run, const SarModel & model, const SarInput & scene)
{
  const auto filter = itk::MultiscaleSarDiscriminantImageFilter<ComplexImage>::New();
  filter->SetInput(ImageOf(scene));
  filter->SetModel(itk::MultiscaleSarModel::Of(model));
  run.Time("compute", [&] { For(scene, [&] { UpdateWithProgress(run, *filter, "discriminant"); }); });
  return ValuesOf(*filter->GetOutput());
}

bool
CanDetect(const SarModel & model, const SarInput & image)
{
  const detail::SarScene scene = image.Scene();
  const detail::Stencil  stencil(model.prescreener.guard, model.prescreener.ring, model.PixelSizeFor(scene.pixelSize));
  return model.discriminator && stencil.Fits(scene.pixels.width, scene.pixels.height);
}

std::vector<SarRegion>
FindRegions(Run & run, const SarModel & model, const SarInput & scene)
{
  return Screen(run, model, scene, ImageOf(scene), 0);
}

std::vector<SarRegion>
FindRegions(Run & run, const SarModel & model, const SarInput & scene, const WindowedImage & image, std::ptrdiff_t side)
{
  const auto source = WindowSource<ComplexImage>::Of(
    scene.lengths, [&](const Box & window, std::complex<float> * values) { image.ReadComplex(window, values); });
  return Screen(
    run, model, scene, source->GetOutput(), PixelCount(detail::Pieces({ {}, scene.lengths.size }, side)[0].size));
}

void
AddFeatureColumns(std::vector<std::string> & columns)
{
  columns.insert(columns.end(), SarFeatureNames.begin(), SarFeatureNames.end() - 1);
  columns.emplace_back("distance");
}

void
AddFeatureCells(const std::optional<SarRegion> & region, std::vector<OutputTable::Cell> & row)
{
  for (std::size_t i = 0; i + 1 < SarFeatureNames.size(); ++i)
  {
    row.emplace_back(region ? region->features[i] : NAN);
  }
  row.emplace_back(region ? region->distance : NAN);
}

std::vector<double>
Whiten(Run & run, const std::vector<SarInput> & channels, const std::vector<unsigned char> & clutter)
{
  const Grid & grid = channels[0].lengths;
  const auto   filter = itk::PolarimetricWhiteningImageFilter<ComplexImage>::New();
  filter->SetHH(ImageOn<ComplexImage>(grid, channels.at(0).values.data()));
  filter->SetHV(ImageOn<ComplexImage>(grid, channels.at(1).values.data()));
  filter->SetVV(ImageOn<ComplexImage>(grid, channels.at(2).values.data()));
  if (!clutter.empty())
  {
    filter->SetClutterMask(ImageOn<itk::MultiscaleMaskImage<ComplexImage>>(grid, clutter.data()));
  }
  run.Time("compute", [&] { UpdateWithProgress(run, *filter, "whitening"); });
  return ValuesOf(*filter->GetOutput());
}

} // namespace mstree::cli
