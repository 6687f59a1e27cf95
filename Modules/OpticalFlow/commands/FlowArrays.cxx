#include "FlowArrays.h"

#include "mstree/detail/Images.h"

#include "itkMultiscaleOpticalFlowImageFilter.h"
#include "itkVectorImage.h"

namespace mstree::detail
{
namespace
{

template <typename TImage>
typename TImage::Pointer
ImageOf(const Channels & channels)
{
  using Element = typename TImage::InternalPixelType;
  auto image = ImageOn<TImage>(channels.grid);
  image->SetNumberOfComponentsPerPixel(channels.count);
  image->GetPixelContainer()->SetImportPointer(reinterpret_cast<Element *>(const_cast<float *>(channels.values.data())),
                                               channels.values.size() * sizeof(float) / sizeof(Element));
  return image;
}

template <typename TImage>
std::shared_ptr<float>
Share(TImage * image)
{
  if (image->GetBufferedRegion().GetNumberOfPixels() == 0)
  {
    return {};
  }
  return { reinterpret_cast<float *>(image->GetBufferPointer()),
           [owner = typename TImage::PixelContainerPointer(image->GetPixelContainer())](float *) {} };
}

template <unsigned VDimension>
std::array<std::shared_ptr<float>, 3>
Compute(Monitor & monitor, const FlowJob & job)
{
  using Image = itk::VectorImage<float, VDimension>;
  using Field = itk::Image<itk::Vector<float, VDimension>, VDimension>;
  const auto filter = itk::MultiscaleOpticalFlowImageFilter<Image, Image, Field>::New();
  filter->SetFixedImage(ImageOf<Image>(job.fixed));
  filter->SetMovingImage(ImageOf<Image>(job.moving));
  if (job.initial)
  {
    filter->SetInitialDisplacementField(ImageOf<Field>(*job.initial));
  }
  filter->SetPreset(job.options.preset);
  filter->SetSmoothness(job.options.smoothness);
  filter->SetPaperVariant(job.options.variant);
  filter->SetNumberOfIterations(job.options.iterations);
  filter->SetAlignCentersOfMass(job.options.alignCentersOfMass);
  filter->SetComputeStandardDeviation(job.wantsDeviation);
  filter->SetComputeCovariance(job.wantsCovariance);
  monitor.Time("compute", [&] { UpdateWithProgress(monitor, *filter, "flow"); });
  return { Share(filter->GetOutput()),
           Share(filter->GetStandardDeviationOutput()),
           Share(filter->GetCovarianceOutput()) };
}

} // namespace

std::array<std::shared_ptr<float>, 3>
ComputeFlow(Monitor & monitor, const FlowJob & job)
{
  return job.fixed.grid.dimension == 2 ? Compute<2>(monitor, job) : Compute<3>(monitor, job);
}

} // namespace mstree::detail
