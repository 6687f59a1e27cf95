#include "TextureRasters.h"

#include "mstree/detail/WindowSource.h"

#include "itkMultiscaleTextureClassificationImageFilter.h"
#include "itkMultiscaleTextureSegmentationImageFilter.h"

#include <set>

namespace mstree::detail
{
namespace
{

using Image = itk::Image<double, 3>;

template <typename TImage>
Raster
RasterOf(const TImage & image, const Raster & like, SampleType type)
{
  Raster raster = RasterLike(like, type, 1);
  if (Grid grid = detail::GridOf(image); grid.size != like.grid.size)
  {
    grid.dimension = like.grid.dimension;
    raster.grid = grid;
    raster.geoTransform.reset();
    raster.controlPoints.clear();
    raster.rationalPolynomials.clear();
  }
  raster.bands[0].values = ValuesOf(image);
  return raster;
}

TextureRasters
Label(Monitor & monitor, const TextureJob & job, itk::MultiscaleTextureImageFilter<Image> & filter)
{
  const auto model = itk::MultiscaleTextureModel::New();
  model->Set(job.model);
  filter.SetModel(model);
  std::vector<WindowSource<Image>::Pointer> sources;
  for (unsigned band = 0; band < job.image.bands.size(); ++band)
  {
    if (job.read)
    {
      sources.push_back(WindowSource<Image>::Of(
        job.image.grid, [&job, band](const Box & window, double * values) { job.read(band, window, values); }));
    }
    filter.SetBand(band,
                   job.read ? Image::Pointer(sources.back()->GetOutput())
                            : ImageOn<Image>(job.image.grid, job.image.bands[band].values.data()));
  }
  filter.SetOptions(job.options);
  filter.SetNoiseVariance(job.noiseVariance);
  filter.SetGain(job.gain);
  Watch(monitor, filter, "labelling");
  filter.UpdateOutputInformation();
  monitor.Time("compute", [&] {
    UpdateBox(*filter.GetOutput(), job.read ? job.piece : Box{ {}, detail::GridOf(*filter.GetOutput()).size });
  });

  const auto [type, unknown] = LabelTypeOf(job.model);
  TextureRasters rasters{ RasterOf(*filter.GetOutput(), job.image, type),
                          RasterOf(*filter.GetConfidenceOutput(), job.image, SampleType::Float32),
                          {},
                          filter.GetFit() };
  Band &         labels = rasters.labels.bands[0];
  labels.noData = unknown;
  std::for_each(labels.values.begin(), labels.values.end(), [codes = CodesOfLabels(job.model)](double & value) {
    value = codes[static_cast<std::size_t>(value)];
  });
  return rasters;
}

} // namespace

Raster
PhysicalBands(Raster raster)
{
  if (raster.bands.size() > 1 && raster.bands.back().colorRole == "Alpha")
  {
    raster.bands.pop_back();
  }
  ConvertToPhysical(raster);
  return raster;
}

bool
IsColourPicture(const Raster & raster)
{
  const std::size_t bands = raster.bands.size() - (raster.bands.back().colorRole == "Alpha" ? 1 : 0);
  return bands == 3 && raster.bands[0].colorRole == "Red";
}

bool
IsGrey(const Raster & picture)
{
  const std::vector<double> & red = picture.bands[0].values;
  return !red.empty() && std::all_of(&picture.bands[1], &picture.bands[2] + 1, [&](const Band & band) {
    return std::equal(
      red.begin(), red.end(), band.values.begin(), [](double a, double b) { return a == b || std::isnan(a); });
  });
}

std::pair<SampleType, double>
LabelTypeOf(const TextureModel & model)
{
  std::set<double> codes;
  for (std::size_t k = 0; k < model.classes.size(); ++k)
  {
    codes.insert(model.CodeOf(k));
  }
  const bool isNarrow = *codes.begin() >= 0 && *codes.rbegin() <= UINT16_MAX;
  auto [type, unknown] =
    isNarrow ? std::pair(SampleType::UInt16, double{ UINT16_MAX }) : std::pair(SampleType::Int32, double{ INT32_MAX });
  if (isNarrow && *codes.rbegin() <= UINT8_MAX)
  {
    type = SampleType::UInt8;
    unknown = UINT8_MAX;
  }
  while (codes.count(unknown) > 0)
  {
    --unknown;
  }
  return { type, unknown };
}

std::vector<double>
CodesOfLabels(const TextureModel & model)
{
  const std::vector<unsigned char> labels = model.Labels();
  std::vector<double>              codes(UnknownLabel + 1, LabelTypeOf(model).second);
  for (std::size_t k = 0; k < model.classes.size(); ++k)
  {
    codes[labels[k]] = model.CodeOf(k);
  }
  return codes;
}

TextureRasters
Classify(Monitor & monitor, const TextureJob & job, unsigned block, const std::vector<unsigned> & regions)
{
  using Filter = itk::MultiscaleTextureClassificationImageFilter<Image>;
  const auto filter = Filter::New();
  filter->SetBlockSize({ { block, block, job.model.dimension == 3 ? block : 1 } });
  if (!regions.empty())
  {
    filter->SetRegionImage(ImageOn<Filter::RegionImageType>(job.image.grid, regions.data()));
  }
  TextureRasters rasters = Label(monitor, job, *filter);
  rasters.results = filter->GetResults();
  return rasters;
}

TextureRasters
Segment(Monitor & monitor, const TextureJob & job)
{
  return Label(monitor, job, *itk::MultiscaleTextureSegmentationImageFilter<Image>::New());
}

} // namespace mstree::detail
