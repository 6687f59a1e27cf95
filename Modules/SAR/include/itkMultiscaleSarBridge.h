#ifndef itkMultiscaleSarBridge_h
#define itkMultiscaleSarBridge_h

// What the SAR filters share: their pipeline data, and views of ITK's images.

#include "itkMultiscaleValueSource.h"
#include "mstree/SarModel.h"

#include <deque>

namespace itk
{

using MultiscaleSarImage = Image<float, 2>;
using MultiscaleSarModel = MultiscaleValue<mstree::SarModel>;
using MultiscaleSarRegions = MultiscaleValue<std::vector<mstree::SarRegion>>;
using MultiscaleScaleAutoregression = MultiscaleValue<mstree::ScaleAutoregression>;

/** The levels of a pyramid, the finest first. */
using MultiscaleSarLevels = std::vector<const MultiscaleSarImage *>;

} // namespace itk

namespace mstree
{

inline std::ostream &
operator<<(std::ostream & os, SarSubject subject)
{
  return os << (subject == SarSubject::Chip ? "chip" : "clutter");
}

} // namespace mstree

namespace mstree::detail
{

/** Nothing for steps of exactly 1 along the axes, which is what a file without spacing gets. */
inline std::optional<PixelSize>
PixelSizeOf(const Grid & grid)
{
  return grid.step == Grid().step ? std::nullopt : std::optional(PixelSize{ grid.Spacing(0), grid.Spacing(1) });
}

/** In the grid's unit, or by `pixelSize` if it has no spacing. North is up, unless the grid is a map's: there y turns
 *  the other way from x than rows do from columns. */
inline SarShape
ShapeOn(const Grid & grid, const SarSpread & spread, const std::optional<PixelSize> & pixelSize = {})
{
  const auto & [across, down, back] = grid.step;
  if (across[0] * down[1] < across[1] * down[0])
  {
    return spread.Shape({ across[0], across[1] }, { down[0], down[1] });
  }
  const PixelSize size = PixelSizeOf(grid).value_or(pixelSize.value_or(PixelSize{ 1, 1 }));
  return spread.Shape({ size[0], 0 }, { 0, -size[1] });
}

/** Views of images, which it copies only if their pixels are of another type than T, or behind an adaptor. */
template <typename T>
class Views
{
public:
  template <typename TImage>
  PixelView<T>
  Of(const TImage * image)
  {
    static_assert(TImage::ImageDimension == 2, "SAR images have two dimensions.");
    const Index size = GridOf(*image).size;
    RequireWhole(image);
    const auto   held = BufferedPixels(image);
    const auto * pixels = held.get();
    if constexpr (std::is_same_v<typename TImage::PixelType, T>)
    {
      m_Held.push_back(held);
      return { pixels, size[0], size[1] };
    }
    else
    {
      static_assert(!std::is_same_v<T, Complex> || !std::is_arithmetic_v<typename TImage::PixelType>,
                    "The method needs phase, so the pixels must be std::complex.");
      return { m_Copies.emplace_back(pixels, pixels + PixelCount(size)).data(), size[0], size[1] };
    }
  }

  template <typename TImage>
  SarScene
  SceneOf(const TImage * image)
  {
    return { Of(image), PixelSizeOf(GridOf(*image)) };
  }

private:
  std::deque<std::vector<T>>            m_Copies;
  std::vector<std::shared_ptr<const T>> m_Held;
};

inline SarLevel
LevelOf(const itk::DataObject * object)
{
  const auto * image = static_cast<const itk::MultiscaleSarImage *>(object);
  if (image == nullptr)
  {
    itkGenericExceptionMacro("a level of the pyramid is not set");
  }
  const Index   size = GridOf(*image).size;
  const float * values = WholeBuffer(image);
  return { size[0], size[1], { values, values + PixelCount(size) } };
}

inline void
CopyLevel(const SarLevel & level, itk::MultiscaleSarImage & image)
{
  image.SetBufferedRegion(image.GetLargestPossibleRegion());
  image.Allocate();
  std::copy(level.values.begin(), level.values.end(), image.GetBufferPointer());
}

} // namespace mstree::detail

#endif
