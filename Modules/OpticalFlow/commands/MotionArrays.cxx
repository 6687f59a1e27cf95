#include "MotionArrays.h"

#include "mstree/detail/Images.h"
#include "mstree/Error.h"

#include "itkMultiscaleOpticalFlowImageFilter.h"
#include "itkMultiscaleRegistrationImageFilter.h"
#include "itkNearestNeighborInterpolateImageFunction.h"
#include "itkWarpImageFilter.h"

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
const itk::Transform<double, VDimension, VDimension> *
TransformAs(const Transform * transform)
{
  const auto * typed = dynamic_cast<const itk::Transform<double, VDimension, VDimension> *>(transform);
  if (typed == nullptr && transform != nullptr)
  {
    throw Error("the transform is for " + std::to_string(transform->GetInputSpaceDimension()) + " axes, but " +
                std::to_string(VDimension) + " are needed");
  }
  return typed;
}

template <unsigned VDimension>
PointMap
MapAs(const Transform & transform)
{
  return [typed = TransformAs<VDimension>(&transform)](const Point & point) {
    return PointOf(typed->TransformPoint(itk::Point<double, VDimension>(point.data())));
  };
}

template <unsigned VDimension>
MotionArrays
Compute(Monitor & monitor, const Channels & fixed, const Channels & moving, const MotionSettings & settings)
{
  using Image = itk::VectorImage<float, VDimension>;
  using Field = itk::Image<itk::Vector<float, VDimension>, VDimension>;
  MotionArrays arrays;
  const auto   update = [&](itk::MultiscaleMotionImageFilter<Image, Image, Field> & filter, const char * label) {
    filter.SetFixedImage(ImageOf<Image>(fixed));
    filter.SetMovingImage(ImageOf<Image>(moving));
    if (settings.initialTransform)
    {
      filter.SetInitialTransform(TransformAs<VDimension>(settings.initialTransform));
    }
    filter.SetComputeStandardDeviation(settings.wantsDeviation);
    filter.SetComputeCovariance(settings.wantsCovariance);
    monitor.Time("compute", [&] { UpdateWithProgress(monitor, filter, label); });
    arrays.displacement = Share(filter.GetOutput());
    arrays.deviation = Share(filter.GetStandardDeviationOutput());
    arrays.covariance = Share(filter.GetCovarianceOutput());
    arrays.agreement = filter.GetAgreement();
  };
  if (const auto * options = std::get_if<FlowOptions>(&settings.method))
  {
    const auto filter = itk::MultiscaleOpticalFlowImageFilter<Image, Image, Field>::New();
    if (settings.initialField)
    {
      filter->SetInitialDisplacementField(ImageOf<Field>(*settings.initialField));
    }
    filter->SetPreset(options->preset);
    filter->SetSmoothness(options->smoothness);
    filter->SetPaperVariant(options->variant);
    filter->SetNumberOfIterations(options->iterations);
    filter->SetAlignCentersOfMass(options->alignCentersOfMass);
    update(*filter, "flow");
    return arrays;
  }
  const auto filter = itk::MultiscaleRegistrationImageFilter<Image, Image, Field>::New();
  filter->SetModel(std::get<RegistrationModel>(settings.method));
  filter->SetComputeInverse(settings.wantsInverse);
  filter->SetComputeJacobian(settings.wantsJacobian);
  update(*filter, "registering");
  arrays.inverse = Share(filter->GetInverseOutput());
  arrays.jacobian = Share(filter->GetJacobianOutput());
  arrays.affine = filter->GetAffine();
  return arrays;
}

/** A flat image goes in as a volume of one slice, so that ITK's warping is compiled once. */
using Volume = itk::Image<double, 3>;

} // namespace

MotionArrays
ComputeMotion(Monitor & monitor, const Channels & fixed, const Channels & moving, const MotionSettings & settings)
{
  const unsigned axes = fixed.grid.dimension;
  const auto &   initial = settings.initialField;
  if (axes < 2 || moving.grid.dimension != axes ||
      (initial && (initial->grid.dimension != axes || initial->count != axes)))
  {
    throw Error("the images need 2 or 3 axes, all the same, and an initial field a component for each");
  }
  return (axes == 2 ? Compute<2> : Compute<3>)(monitor, fixed, moving, settings);
}

PointMap
MapOf(const Transform & transform, unsigned dimension)
{
  return dimension == 3 ? MapAs<3>(transform) : MapAs<2>(transform);
}

std::vector<double>
Warped(const Grid & grid, const double * values, const Channels & field, Interpolation interpolation, double outside)
{
  using Field = itk::Image<itk::Vector<float, 3>, 3>;
  const auto moves = ImageOf<Field>(field);
  const auto filter = itk::WarpImageFilter<Volume, Volume, Field>::New();
  filter->SetInput(ImageOn<Volume>(grid, values));
  filter->SetDisplacementField(moves);
  filter->SetOutputParametersFromImage(moves);
  filter->SetEdgePaddingValue(outside);
  if (interpolation == Interpolation::Nearest)
  {
    filter->SetInterpolator(itk::NearestNeighborInterpolateImageFunction<Volume>::New());
  }
  filter->Update();
  return ValuesOf(*filter->GetOutput());
}

std::vector<double>
ValuesAt(const Grid & grid, const double * values, const std::vector<Point> & points)
{
  const auto image = itk::LinearInterpolateImageFunction<Volume>::New();
  image->SetInputImage(ImageOn<Volume>(grid, values));
  std::vector<double> results(points.size());
  std::transform(points.begin(), points.end(), results.begin(), [&](const Point & point) {
    const Volume::PointType place(point.data());
    return image->IsInsideBuffer(place) ? image->Evaluate(place) : NAN;
  });
  return results;
}

} // namespace mstree::detail
