#include "TexturePipeline.h"

#include "Images.h"
#include "mstree/RasterFile.h"

#include "itkMultiscaleTextureClassificationImageFilter.h"
#include "itkMultiscaleTextureSegmentationImageFilter.h"
#include "itkMultiscaleTextureTrainingFilter.h"

namespace mstree::cli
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
  }
  raster.bands[0].values.assign(image.GetBufferPointer(), image.GetBufferPointer() + PixelCount(raster.grid.size));
  return raster;
}

TextureRasters
Label(Run & run, const TextureJob & job, itk::MultiscaleTextureImageFilter<Image> & filter)
{
  const auto model = itk::MultiscaleTextureModel::New();
  model->Set(job.model);
  filter.SetModel(model);
  filter.SetInput(ImageOn<Image>(job.image.grid, job.image.bands[0].values.data()));
  filter.SetOptions(job.options);
  filter.SetNoiseVariance(job.noiseVariance);
  filter.SetGain(job.gain);
  run.Time("compute", [&] { UpdateWithProgress(run, filter, "labelling"); });

  TextureRasters rasters{ RasterOf(*filter.GetOutput(), job.image, SampleType::UInt8),
                          RasterOf(*filter.GetConfidenceOutput(), job.image, SampleType::Float32),
                          {} };
  rasters.labels.bands[0].noData = UnknownLabel;
  return rasters;
}

} // namespace

TextureModel
TrainTextures(Run & run, const std::vector<Raster> & images, const std::vector<unsigned> & labels, unsigned markovOrder)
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
  run.Time("compute", [&] { run.Time("fit", [&] { UpdateWithProgress(run, *filter, "training"); }); });
  return filter->GetOutput()->Get();
}

TextureRasters
Classify(Run & run, const TextureJob & job, unsigned block, const std::vector<unsigned> & regions)
{
  using Filter = itk::MultiscaleTextureClassificationImageFilter<Image>;
  const auto filter = Filter::New();
  filter->SetBlockSize({ { block, block, job.model.dimension == 3 ? block : 1 } });
  if (!regions.empty())
  {
    filter->SetRegionImage(NumberImage<Filter::RegionImageType>(job.image.grid, regions));
  }
  TextureRasters rasters = Label(run, job, *filter);
  rasters.results = filter->GetResults();
  return rasters;
}

TextureRasters
Segment(Run & run, const TextureJob & job)
{
  return Label(run, job, *itk::MultiscaleTextureSegmentationImageFilter<Image>::New());
}

} // namespace mstree::cli
