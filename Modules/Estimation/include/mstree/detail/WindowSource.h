#ifndef mstree_WindowSource_h
#define mstree_WindowSource_h

#include "mstree/detail/Images.h"
#include "itkMultiscalePieces.h"

#include "itkImageSource.h"

namespace mstree::detail
{

/** An image of which just the requested region is read, by a function. */
template <typename TImage>
class WindowSource : public itk::ImageSource<TImage>
{
public:
  using Self = WindowSource;
  using Pointer = itk::SmartPointer<Self>;
  using Reader = std::function<void(const Box & window, typename TImage::PixelType * values)>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(WindowSource, ImageSource);

  static Pointer
  Of(const Grid & grid, Reader read)
  {
    Pointer source = New();
    source->m_Grid = grid;
    source->m_Read = std::move(read);
    source->UpdateOutputInformation();
    return source;
  }

protected:
  void
  GenerateOutputInformation() override
  {
    this->GetOutput()->CopyInformation(ImageOn<TImage>(m_Grid));
  }

  void
  GenerateData() override
  {
    TImage * output = this->GetOutput();
    // Growing the old buffer would hold both for a moment.
    output->GetPixelContainer()->Initialize();
    this->AllocateOutputs();
    m_Read(detail::BoxOf(*output, output->GetBufferedRegion()), output->GetBufferPointer());
  }

private:
  Grid   m_Grid;
  Reader m_Read;
};

/** Computes a box of an output, once its information is up to date. */
template <typename TImage>
void
UpdateBox(TImage & output, const Box & box)
{
  output.SetRequestedRegion(detail::RegionOf(output, box));
  output.PropagateRequestedRegion();
  output.UpdateOutputData();
}

/** Computes one box of a filter's outputs after another. The first also pays for passes over the whole image. */
template <typename TFilter>
void
UpdateByPieces(Monitor &                                monitor,
               TFilter &                                filter,
               const std::string &                      label,
               const std::vector<Box> &                 pieces,
               const std::function<void(const Box &)> & visit)
{
  constexpr double firstPasses = 0.3;

  const double each = (1 - firstPasses) / static_cast<double>(pieces.size());
  std::size_t  done = 0;
  const auto   observer = filter.AddObserver(itk::ProgressEvent(), [&](const itk::EventObject &) {
    const double own = filter.GetProgress();
    monitor.ShowProgress(
      label, done == 0 ? own * (firstPasses + each) : firstPasses + (static_cast<double>(done) + own) * each);
  });
  filter.SetNumberOfWorkUnits(monitor.threads > 0 ? monitor.threads : filter.GetNumberOfWorkUnits());
  filter.UpdateOutputInformation();
  for (; done < pieces.size(); ++done)
  {
    UpdateBox(*filter.GetOutput(), pieces[done]);
    visit(pieces[done]);
  }
  filter.RemoveObserver(observer);
}

} // namespace mstree::detail

#endif
