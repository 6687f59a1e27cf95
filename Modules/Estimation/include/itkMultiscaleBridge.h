#ifndef itkMultiscaleBridge_h
#define itkMultiscaleBridge_h

// What the filters share to pass ITK's geometry, threads and pixels to the engine, and its errors back.

#include "mstree/Execution.h"
#include "mstree/Measurement.h"

#include "itkImage.h"
#include "itkImageRegionConstIterator.h"
#include "itkProcessObject.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <limits>
#include <memory>
#include <type_traits>

#ifdef itkOverrideGetNameOfClassMacro
#  define itkMultiscaleTypeMacro(thisClass, superclass) itkOverrideGetNameOfClassMacro(thisClass)
#else
#  define itkMultiscaleTypeMacro(thisClass, superclass) itkTypeMacro(thisClass, superclass)
#endif

/** Set and Get of a member of a filter's struct of options. */
#define itkMultiscaleOptionMacro(name, type, member)                                                                   \
  void Set##name(const type & value)                                                                                   \
  {                                                                                                                    \
    if (!(this->member == value))                                                                                      \
    {                                                                                                                  \
      this->member = value;                                                                                            \
      this->Modified();                                                                                                \
    }                                                                                                                  \
  }                                                                                                                    \
  [[nodiscard]] type Get##name() const                                                                                 \
  {                                                                                                                    \
    return this->member;                                                                                               \
  }                                                                                                                    \
  static_assert(true)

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
RunInFilter(itk::ProcessObject &                           filter,
            const std::function<void(const Execution &)> & work,
            unsigned                                       mostThreads = UINT_MAX);

/** Throws an itk::ExceptionObject that says how the grid of `name` differs from the image's, if it does by more than a
 *  thousandth of a pixel anywhere. */
MultiscaleStochastic_EXPORT void
RequireSameGrid(const Grid & image, const Grid & other, const char * name);

template <typename TData>
const TData &
GraftSource(const itk::DataObject * other)
{
  const auto * source = dynamic_cast<const TData *>(other);
  if (source == nullptr)
  {
    itkGenericExceptionMacro("only an object of the same class can be grafted");
  }
  return *source;
}

/** The grid of an image's largest region. */
template <unsigned VDimension>
Grid
GridOf(const itk::ImageBase<VDimension> & image)
{
  static_assert(VDimension >= 1 && VDimension <= MaximumDimension, "Multiscale models have 1 to 3 dimensions.");
  const auto & region = image.GetLargestPossibleRegion();

  Grid grid;
  grid.dimension = VDimension;
  for (unsigned axis = 0; axis < VDimension; ++axis)
  {
    grid.size[axis] = static_cast<std::ptrdiff_t>(region.GetSize(axis));
    grid.origin[axis] = image.GetOrigin()[axis];
    for (unsigned i = 0; i < VDimension; ++i)
    {
      grid.step[axis][i] = image.GetDirection()(i, axis) * image.GetSpacing()[axis];
    }
  }
  // An adaptor passes on its image's origin, but not its conversion of an index to a point.
  Index first{};
  std::copy_n(region.GetIndex().begin(), VDimension, first.begin());
  grid.origin = grid.Position(first);
  return grid;
}

/** The same grid with fewer dimensions. Throws Error unless the other axes are one pixel long. */
MultiscaleStochastic_EXPORT Grid
WithAxes(Grid grid, unsigned axes);

/** Gives `blocks` a pixel at the centre of each of `count` boxes of `side` pixels of an image. */
template <unsigned VDimension>
void
SetBlockGeometry(itk::ImageBase<VDimension> &       blocks,
                 const itk::ImageBase<VDimension> & image,
                 const itk::Size<VDimension> &      side,
                 const itk::Size<VDimension> &      count)
{
  const Grid                     grid = GridOf(image);
  auto                           spacing = image.GetSpacing();
  itk::Point<double, VDimension> origin(grid.origin.data());
  for (unsigned axis = 0; axis < VDimension; ++axis)
  {
    spacing[axis] *= static_cast<double>(side[axis]);
    origin += itk::Vector<double, VDimension>(grid.step[axis].data()) * (static_cast<double>(side[axis] - 1) / 2);
  }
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

/** An ImageAdaptor has its pixels only through its accessor, and not in its buffer. */
template <typename TImage>
constexpr bool HoldsItsPixels =
  std::is_base_of_v<itk::Image<typename TImage::PixelType, TImage::ImageDimension>, TImage>;

/** The pixels of an image's buffered region, or null for no image. An adaptor's are a copy, which the result owns. */
template <typename TImage>
std::shared_ptr<const typename TImage::PixelType>
BufferedPixels(const TImage * image)
{
  using Pixel = typename TImage::PixelType;
  if (image == nullptr || image->GetBufferPointer() == nullptr)
  {
    return nullptr;
  }
  if constexpr (HoldsItsPixels<TImage>)
  {
    return { std::shared_ptr<void>(), image->GetBufferPointer() };
  }
  else
  {
    const auto copy = std::make_shared<std::vector<Pixel>>();
    copy->reserve(image->GetBufferedRegion().GetNumberOfPixels());
    for (itk::ImageRegionConstIterator<TImage> pixel(image, image->GetBufferedRegion()); !pixel.IsAtEnd(); ++pixel)
    {
      copy->push_back(pixel.Get());
    }
    return { copy, copy->data() };
  }
}

/** Stands for a pointer, for as long as it lives. */
template <typename TPixel>
struct CopiedPixels
{
  operator const TPixel *() const { return pixels.get(); }

  std::shared_ptr<const TPixel> pixels;
};

/** The pixels of an image's largest region; null for no image. Hold the result as `auto`: it may be CopiedPixels. */
template <typename TImage>
auto
WholeBuffer(const TImage * image)
{
  RequireWhole(image);
  if constexpr (HoldsItsPixels<TImage>)
  {
    return BufferedPixels(image).get();
  }
  else
  {
    return CopiedPixels<typename TImage::PixelType>{ BufferedPixels(image) };
  }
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
template <typename TValue = double, typename TImage>
std::vector<TValue>
ValuesOn(const Grid & grid, const TImage * image, const char * name)
{
  if (image == nullptr)
  {
    itkGenericExceptionMacro("the " << name << " is not set");
  }
  RequireSameGrid(grid, GridOf(*image), name);
  const auto values = WholeBuffer(image);
  return { &values[0], &values[0] + PixelCount(grid.size) };
}

} // namespace mstree::detail

#endif
