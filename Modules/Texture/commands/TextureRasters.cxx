#include "TextureRasters.h"

#include "mstree/detail/WindowSource.h"

#include "itkMultiscaleTextureClassificationImageFilter.h"
#include "itkMultiscaleTextureSegmentationImageFilter.h"
#include "itkMultiscaleTextureTrainingFilter.h"

namespace mstree::detail
{
namespace
{

using Image = itk::Image<double, 3>;

template <typename TNumbers>
typename TNumbers::Pointer
NumberImage(const Grid & grid, const std::vector<unsigned> & numbers)
{
  auto image = ImageOn<TNumbers>(grid);
  image->Allocate();
  std::copy(numbers.begin(), numbers.end(), image->GetBufferPointer());
  return image;
}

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
  const auto source = job.read ? WindowSource<Image>::Of(job.image.grid, job.read) : nullptr;
  filter.SetInput(source ? Image::Pointer(source->GetOutput())
                         : ImageOn<Image>(job.image.grid, job.image.bands[0].values.data()));
  filter.SetOptions(job.options);
  filter.SetNoiseVariance(job.noiseVariance);
  filter.SetGain(job.gain);
  Watch(monitor, filter, "labelling");
  filter.UpdateOutputInformation();
  monitor.Time("compute", [&] {
    UpdateBox(*filter.GetOutput(), source ? job.piece : Box{ {}, detail::GridOf(*filter.GetOutput()).size });
  });

  TextureRasters rasters{ RasterOf(*filter.GetOutput(), job.image, SampleType::UInt8),
                          RasterOf(*filter.GetConfidenceOutput(), job.image, SampleType::Float32),
                          {} };
  rasters.labels.bands[0].noData = UnknownLabel;
  return rasters;
}

} // namespace

TextureModel
TrainTextures(Monitor &                     monitor,
              const std::vector<Raster> &   images,
              const std::vector<unsigned> & labels,
              unsigned                      markovOrder)
{
  using Filter = itk::MultiscaleTextureTrainingFilter<Image>;
  const auto filter = Filter::New();
  for (unsigned k = 0; k < images.size(); ++k)
  {
    filter->SetInput(k, ImageOn<Image>(images[k].grid, images[k].bands[0].values.data()));
  }
  if (!labels.empty())
  {
    filter->SetLabelImage(NumberImage<Filter::LabelImageType>(images[0].grid, labels));
  }
  filter->SetMarkovOrder(markovOrder);
  monitor.Time("compute", [&] { monitor.Time("fit", [&] { UpdateWithProgress(monitor, *filter, "training"); }); });
  return filter->GetOutput()->Get();
}

TextureRasters
Classify(Monitor & monitor, const TextureJob & job, unsigned block, const std::vector<unsigned> & regions)
{
  using Filter = itk::MultiscaleTextureClassificationImageFilter<Image>;
  const auto filter = Filter::New();
  filter->SetBlockSize({ { block, block, job.model.dimension == 3 ? block : 1 } });
  if (!regions.empty())
  {
    filter->SetRegionImage(NumberImage<Filter::RegionImageType>(job.image.grid, regions));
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
