#ifndef itkMultiscaleFlowBridge_h
#define itkMultiscaleFlowBridge_h

// What the flow filters share to pass ITK's images to the engine.

#include "itkMultiscaleBridge.h"
#include "mstree/LinearFlow.h"

#include "itkCovariantVector.h"
#include "itkNumericTraits.h"
#include "itkVectorImage.h"

#include <numeric>

namespace itk
{

/** The field that DisplacementFieldTransform<double> takes. */
template <unsigned VDimension>
using MultiscaleDisplacementField = Image<Vector<double, VDimension>, VDimension>;

template <unsigned VDimension>
using MultiscaleGradientImage = Image<CovariantVector<double, VDimension>, VDimension>;

} // namespace itk

namespace mstree::detail
{

template <unsigned VDimension>
Point
PointOf(const itk::Point<double, VDimension> & point)
{
  Point result{};
  std::copy(point.begin(), point.end(), result.begin());
  return result;
}

/** The numbers of an image's largest region, with each pixel's components together. */
template <typename TImage>
const auto *
Numbers(const TImage * image)
{
  RequireWhole(image);
  using Number = typename itk::NumericTraits<typename TImage::PixelType>::ValueType;
  return reinterpret_cast<const Number *>(image->GetBufferPointer());
}

/** The same, and how many a pixel has, of any image. An adaptor's are read through its accessor into a copy. */
template <typename TImage>
auto
SharedNumbers(const TImage * image)
{
  using Pixel = typename TImage::PixelType;
  using Number = typename itk::NumericTraits<Pixel>::ValueType;
  using Result = std::pair<std::shared_ptr<const Number>, std::ptrdiff_t>;
  RequireWhole(image);
  if constexpr (std::is_base_of_v<itk::VectorImage<Number, TImage::ImageDimension>, TImage>)
  {
    return Result{ { std::shared_ptr<void>(), Numbers(image) }, image->GetNumberOfComponentsPerPixel() };
  }
  else
  {
    static_assert(!std::is_same_v<Pixel, itk::VariableLengthVector<Number>>,
                  "An adaptor's pixels need a fixed length.");
    return Result{ std::reinterpret_pointer_cast<const Number>(BufferedPixels(image)),
                   itk::NumericTraits<Pixel>::GetLength() };
  }
}

/** Allocates an image's largest region, and returns its numbers; null if the region is empty. */
template <typename TImage>
auto *
AllocateNumbers(TImage * image)
{
  image->SetBufferedRegion(image->GetLargestPossibleRegion());
  image->Allocate();
  using Number = typename itk::NumericTraits<typename TImage::PixelType>::ValueType;
  return image->GetBufferedRegion().GetNumberOfPixels() > 0 ? reinterpret_cast<Number *>(image->GetBufferPointer())
                                                            : nullptr;
}

/** Three or four components are taken for colour and give its luma; any other number gives their mean. */
template <typename TNumber>
void
ToBrightness(const TNumber * numbers, std::ptrdiff_t components, std::ptrdiff_t width, double * row)
{
  if (components == 1)
  {
    std::copy_n(numbers, width, row);
    return;
  }
  for (std::ptrdiff_t x = 0; x < width; ++x, numbers += components)
  {
    row[x] = components == 3 || components == 4
               ? 0.299 * numbers[0] + 0.587 * numbers[1] + 0.114 * numbers[2]
               : std::accumulate(numbers, numbers + components, 0.0) / static_cast<double>(components);
  }
}

/** An image's brightness, with NaN where the mask, if there is one, is 0. */
template <typename TImage>
RowImage
BrightnessOf(const TImage * image, const itk::MultiscaleMaskImage<TImage> * mask, const char * maskName)
{
  static_assert(TImage::ImageDimension == 2 || TImage::ImageDimension == 3, "Flow has 2 or 3 dimensions.");
  const Grid grid = GridOf(*image);
  if (mask != nullptr)
  {
    RequireSameGrid(grid, GridOf(*mask), maskName);
  }
  const auto [numbers, components] = SharedNumbers(image);
  return { grid,
           [grid, numbers = numbers, components = components, keep = WholeBuffer(mask)](
             std::ptrdiff_t y, std::ptrdiff_t z, double * row) {
             const std::size_t first = LinearIndex({ 0, y, z }, grid.size);
             ToBrightness(numbers.get() + first * components, components, grid.size[0], row);
             for (std::ptrdiff_t x = 0; keep != nullptr && x < grid.size[0]; ++x)
             {
               row[x] = keep[first + x] != 0 ? row[x] : std::numeric_limits<double>::quiet_NaN();
             }
           } };
}

/** Checks that another input lies on the gradient's grid. */
template <typename TGradientImage, typename TImage>
const double *
NumbersOnGridOf(const TGradientImage * gradient, const TImage * image, const char * name)
{
  RequireSameGrid(GridOf(*gradient), GridOf(*image), name);
  return Numbers(image);
}

} // namespace mstree::detail

#endif
