#ifndef mstree_Images_h
#define mstree_Images_h

#include "mstree/Monitor.h"
#include "mstree/Execution.h"
#include "mstree/Grid.h"

#include "itkEventObject.h"
#include "itkImageBase.h"
#include "itkProcessObject.h"

/** \file
 * How the command and Python hand their arrays to the filters. */

namespace mstree::detail
{

/** An image on the grid, without pixels yet. */
template <typename TImage>
typename TImage::Pointer
ImageOn(const Grid & grid)
{
  typename TImage::SizeType      size;
  typename TImage::SpacingType   spacing;
  typename TImage::DirectionType direction;
  for (unsigned axis = 0; axis < TImage::ImageDimension; ++axis)
  {
    size[axis] = static_cast<itk::SizeValueType>(grid.size[axis]);
    spacing[axis] = grid.Spacing(axis);
    for (unsigned i = 0; i < TImage::ImageDimension; ++i)
    {
      direction(i, axis) = grid.step[axis][i] / spacing[axis];
    }
  }
  auto image = TImage::New();
  image->SetRegions(size);
  image->SetSpacing(spacing);
  image->SetDirection(direction);
  image->SetOrigin(grid.origin.data());
  return image;
}

/** An image that uses the values' own memory. */
template <typename TImage>
typename TImage::Pointer
ImageOn(const Grid & grid, const typename TImage::PixelType * values)
{
  auto image = ImageOn<TImage>(grid);
  image->GetPixelContainer()->SetImportPointer(const_cast<typename TImage::PixelType *>(values),
                                               values != nullptr ? PixelCount(grid.size) : 0);
  return image;
}

template <typename TImage>
std::vector<double>
ValuesOf(const TImage & image)
{
  return { image.GetBufferPointer(), image.GetBufferPointer() + image.GetBufferedRegion().GetNumberOfPixels() };
}

/** Calls visit with the grid's dimension as a constant. */
template <typename TVisitor>
auto
WithDimension(const Grid & grid, const TVisitor & visit)
{
  switch (grid.dimension)
  {
    case 1:
      return visit(std::integral_constant<unsigned, 1>());
    case 2:
      return visit(std::integral_constant<unsigned, 2>());
    default:
      return visit(std::integral_constant<unsigned, 3>());
  }
}

/** Gives the filter the monitor's threads, and the monitor the filter's progress. */
inline void
Watch(Monitor & monitor, itk::ProcessObject & filter, const std::string & label)
{
  if (monitor.threads > 0)
  {
    filter.SetNumberOfWorkUnits(monitor.threads);
  }
  filter.AddObserver(itk::ProgressEvent(), [&filter, &monitor, label](const itk::EventObject &) {
    monitor.ShowProgress(label, filter.GetProgress());
  });
}

/** Runs some of the engine's work as a filter would: with ITK's threads, and with progress for the monitor. */
MultiscaleStochastic_EXPORT void
RunWatched(Monitor & monitor, const std::string & label, const std::function<void(const Execution &)> & work);

inline void
UpdateWithProgress(Monitor & monitor, itk::ProcessObject & filter, const std::string & label)
{
  Watch(monitor, filter, label);
  filter.Update();
}

} // namespace mstree::detail

#endif
