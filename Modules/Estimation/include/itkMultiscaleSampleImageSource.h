#ifndef itkMultiscaleSampleImageSource_h
#define itkMultiscaleSampleImageSource_h

#include "itkMultiscaleModel.h"
#include "mstree/GridSweeps.h"
#include "mstree/NormalStream.h"

#include "itkImageSource.h"

namespace itk
{

/** \class MultiscaleSampleImageSource
 * \brief Draws a random field from a model, on the model's grid.
 *
 * The image is the prior's mean plus the field, and on request its measurement noise. The same seed gives the same
 * image on any number of threads. The time is linear in the pixels. A plain tree gives each pixel its exact variance,
 * but shows seams; an overlapped tree hides them, and falls short of the variance by a few percent.
 * Integer pixels are rounded and clamped. It fails if the model is empty or of another dimension.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TOutputImage>
class ITK_TEMPLATE_EXPORT MultiscaleSampleImageSource : public ImageSource<TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSampleImageSource);

  using Self = MultiscaleSampleImageSource;
  using Superclass = ImageSource<TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSampleImageSource, ImageSource);

  itkSetInputMacro(Model, MultiscaleModel);
  itkGetInputMacro(Model, MultiscaleModel);

  itkSetMacro(Seed, std::uint64_t);
  itkGetConstMacro(Seed, std::uint64_t);

  itkSetMacro(AddNoise, bool);
  itkGetConstMacro(AddNoise, bool);
  itkBooleanMacro(AddNoise);

protected:
  MultiscaleSampleImageSource();
  ~MultiscaleSampleImageSource() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  void
  GenerateOutputInformation() override;

  void
  EnlargeOutputRequestedRegion(DataObject * output) override
  {
    output->SetRequestedRegionToLargestPossibleRegion();
  }

  void
  GenerateData() override;

private:
  std::uint64_t m_Seed = 0;
  bool          m_AddNoise = false;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSampleImageSource.hxx"
#endif

#endif
