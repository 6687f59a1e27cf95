#ifndef itkMultiscaleBridge_h
#define itkMultiscaleBridge_h

// What the filters share to pass ITK's geometry, threads and pixels to the engine, and its errors back.

#include "mstree/Execution.h"
#include "mstree/Measurement.h"

#include "itkImage.h"
#include "itkProcessObject.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#ifdef itkOverrideGetNameOfClassMacro
#  define itkMultiscaleTypeMacro(thisClass, superclass) itkOverrideGetNameOfClassMacro(thisClass)
#else
#  define itkMultiscaleTypeMacro(thisClass, superclass) itkTypeMacro(thisClass, superclass)
#endif

namespace itk
{

/** The image type of results: double for double pixels, and float for all others. */
template <typename TImage>
using MultiscaleRealImage =
  Image<std::conditional_t<std::is_same_v<typename TImage::PixelType, double>, double, float>, TImage::ImageDimension>;

template <typename TImage>
using MultiscaleMaskImage = Image<unsigned char, TImage::ImageDimension>;

} // namespace itk

namespace mstree::detail
{

/** Runs the work with a filter's threads, progress and abort flag, and turns an Error into an itk::ExceptionObject. */
MultiscaleStochastic_EXPORT void
RunInFilter(itk::ProcessObject & filter, const std::function<void(const Execution &)> & work);

/** Throws an itk::ExceptionObject that says how the grid of `name` differs from the image's, if it does by more than a
 *  thousandth of a pixel anywhere. */
MultiscaleStochastic_EXPORT void
RequireSameGrid(const Grid & image, const Grid & other, const char * name);

/** The grid of an image's largest region. */
template <unsigned VDimension>
Grid
GridOf(const itk::ImageBase<VDimension> & image)
{
  static_assert(VDimension >= 1 && VDimension <= MaximumDimension, "Multiscale models have 1 to 3 dimensions.");
  const auto &                   region = image.GetLargestPossibleRegion();
  itk::Point<double, VDimension> first;
  image.TransformIndexToPhysicalPoint(region.GetIndex(), first);

  Grid grid;
  grid.dimension = VDimension;
  for (unsigned axis = 0; axis < VDimension; ++axis)
  {
    grid.size[axis] = static_cast<std::ptrdiff_t>(region.GetSize(axis));
    grid.origin[axis] = first[axis];
    for (unsigned i = 0; i < VDimension; ++i)
    {
      grid.step[axis][i] = image.GetDirection()(i, axis) * image.GetSpacing()[axis];
    }
  }
  return grid;
}

/** Gives `blocks` a pixel at the centre of each of `count` boxes of `side` pixels of an image. */
template <unsigned VDimension>
void
SetBlockGeometry(itk::ImageBase<VDimension> &       blocks,
                 const itk::ImageBase<VDimension> & image,
                 const itk::Size<VDimension> &      side,
                 const itk::Size<VDimension> &      count)
{
  auto                                     spacing = image.GetSpacing();
  itk::ContinuousIndex<double, VDimension> first(image.GetLargestPossibleRegion().GetIndex());
  for (unsigned axis = 0; axis < VDimension; ++axis)
  {
    spacing[axis] *= static_cast<double>(side[axis]);
    first[axis] += static_cast<double>(side[axis] - 1) / 2;
  }
  itk::Point<double, VDimension> origin;
  image.TransformContinuousIndexToPhysicalPoint(first, origin);
  blocks.SetLargestPossibleRegion(itk::ImageRegion<VDimension>(count));
  blocks.SetSpacing(spacing);
  blocks.SetOrigin(origin);
  blocks.SetDirection(image.GetDirection());
}

template <typename TImage>
void
RequireWhole(const TImage * image)
{
  if (image != nullptr &&
      (image->GetBufferedRegion() != image->GetLargestPossibleRegion() || image->GetBufferPointer() == nullptr))
  {
    itkGenericExceptionMacro("an input image is not wholly in memory");
  }
}

/** The pixels of an image's largest region; null for no image. */
template <typename TImage>
const typename TImage::PixelType *
WholeBuffer(const TImage * image)
{
  RequireWhole(image);
  return image != nullptr ? image->GetBufferPointer() : nullptr;
}

/** Calls visit(pixel) for every pixel of a grid, on several threads. */
template <typename TVisitor>
void
ForEachPixelInParallel(const Execution & execution, const Index & size, const TVisitor & visit)
{
  const unsigned       axis = size[2] > 1 ? 2 : static_cast<unsigned>(size[1] > 1);
  const std::ptrdiff_t parts = execution.workers;
  ParallelFor(execution, execution.workers, [&](std::size_t item, unsigned) {
    const auto part = static_cast<std::ptrdiff_t>(item);
    Box        box{ {}, size };
    box.start[axis] = size[axis] * part / parts;
    box.size[axis] = size[axis] * (part + 1) / parts - box.start[axis];
    ForEachPixel(box, visit);
  });
}

/** Integers are rounded and clamped, and NaN becomes 0. */
template <typename TPixel>
TPixel
ToPixel(double value)
{
  using Limits = std::numeric_limits<TPixel>;
  if constexpr (Limits::is_integer)
  {
    if (value >= static_cast<double>(Limits::max()))
    {
      return Limits::max();
    }
    value = std::isnan(value) ? 0 : std::max(std::round(value), static_cast<double>(Limits::lowest()));
  }
  return static_cast<TPixel>(value);
}

/** Allocates an image's largest region, and sets each pixel to value(pixel, its place in memory). */
template <typename TImage, typename TValue>
void
Generate(TImage & image, const Execution & execution, const TValue & value)
{
  image.SetBufferedRegion(image.GetLargestPossibleRegion());
  image.Allocate();
  const Index size = GridOf(image).size;
  ForEachPixelInParallel(execution, size, [&, pixels = image.GetBufferPointer()](const Index & pixel) {
    const std::size_t i = LinearIndex(pixel, size);
    pixels[i] = ToPixel<typename TImage::PixelType>(value(pixel, i));
  });
}

template <typename TImage>
void
Generate(TImage & image, const Execution & execution, const std::vector<double> & values)
{
  Generate(image, execution, [&](const Index &, std::size_t i) { return values[i]; });
}

/** A copy of an image, which must lie on the grid. */
template <typename TImage>
std::vector<double>
ValuesOn(const Grid & grid, const TImage * image, const char * name)
{
  if (image == nullptr)
  {
    itkGenericExceptionMacro("the " << name << " is not set");
  }
  RequireSameGrid(grid, GridOf(*image), name);
  const auto * values = WholeBuffer(image);
  return { values, values + PixelCount(grid.size) };
}

} // namespace mstree::detail

#endif
