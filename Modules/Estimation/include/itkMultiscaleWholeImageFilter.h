#ifndef itkMultiscaleWholeImageFilter_h
#define itkMultiscaleWholeImageFilter_h

#include "itkMultiscaleBridge.h"

#include "itkImageToImageFilter.h"

namespace itk
{

/** \class MultiscaleWholeImageFilter
 * \brief A filter in which every pixel bears on every other, so that all inputs and outputs are requested whole.
 *
 * MultiscaleStreamingImageFilter lifts that for the filters that can do without.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage, typename TOutputImage>
class ITK_TEMPLATE_EXPORT MultiscaleWholeImageFilter : public ImageToImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleWholeImageFilter);

  using Self = MultiscaleWholeImageFilter;
  using Superclass = ImageToImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkMultiscaleTypeMacro(MultiscaleWholeImageFilter, ImageToImageFilter);

protected:
  MultiscaleWholeImageFilter() = default;
  ~MultiscaleWholeImageFilter() override = default;

  /** The subclasses compare the grids that must agree, and say what differs. */
  void
  VerifyInputInformation() const override
  {}

  /** Image outputs get the input's metadata too, such as its coordinate reference system. */
  void
  GenerateOutputInformation() override
  {
    Superclass::GenerateOutputInformation();
    for (DataObject * output : this->GetOutputs())
    {
      if (output != nullptr && this->GetPrimaryInput() != nullptr)
      {
        output->SetMetaDataDictionary(this->GetPrimaryInput()->GetMetaDataDictionary());
      }
    }
  }

  void
  GenerateInputRequestedRegion() override
  {
    this->ProcessObject::GenerateInputRequestedRegion();
  }

  void
  GenerateOutputRequestedRegion(DataObject *) override
  {
    for (DataObject * output : this->GetOutputs())
    {
      output->SetRequestedRegionToLargestPossibleRegion();
    }
  }

  template <typename TImage>
  [[nodiscard]] TImage *
  OutputAs(unsigned index)
  {
    return static_cast<TImage *>(this->ProcessObject::GetOutput(index));
  }

  /** For GenerateOutputInformation: an output that is not computed has no pixels. */
  template <typename TImage>
  static void
  EmptyUnless(bool isComputed, TImage * output)
  {
    if (!isComputed)
    {
      output->SetRegions(typename TImage::RegionType());
    }
  }
};

} // namespace itk

#endif
