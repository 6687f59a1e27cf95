#ifndef itkMultiscaleSarCfarDetectionFilter_h
#define itkMultiscaleSarCfarDetectionFilter_h

#include "itkMultiscalePieces.h"
#include "itkMultiscaleSarBridge.h"
#include "mstree/SarCfar.h"

namespace itk
{

/** \class MultiscaleSarCfarDetectionFilter
 * \brief Finds bright objects at a stated false-alarm rate, with no training and no phase: `mstree sar cfar`.
 *
 * The input holds intensities, amplitudes, decibels or complex values, of any number of looks. Pixels are missing where
 * they are NaN, or have no logarithm. A pixel's contrast is its decibels above the brightest side of a ring around it.
 * The threshold is extrapolated from the contrasts that the clutter nearby has, so it allows for texture. The
 * multiscale discriminant needs phase and a model, and is left out.
 *
 * The input is read twice, by pieces. The time is proportional to the pixels, and no result depends on the pieces or
 * the threads. It fails if there is too little clutter to fit, or if many intensities are negative.
 *
 * \sa MultiscaleSarDetectionFilter, TwoParameterCfarImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleSarCfarDetectionFilter : public MultiscaleValueSource<mstree::SarAlarms>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSarCfarDetectionFilter);

  using Self = MultiscaleSarCfarDetectionFilter;
  using Superclass = MultiscaleValueSource<mstree::SarAlarms>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSarCfarDetectionFilter, MultiscaleValueSource);

  itkSetInputMacro(Input, TImage);
  itkGetInputMacro(Input, TImage);

  void
  SetOptions(const mstree::SarCfarOptions & options)
  {
    m_Options = options;
    this->Modified();
  }
  itkGetConstReferenceMacro(Options, mstree::SarCfarOptions);

  /** The input is requested in pieces of about so many pixels, and a margin. The default is 2048². */
  itkSetMacro(PixelsPerPiece, SizeValueType);
  itkGetConstMacro(PixelsPerPiece, SizeValueType);

  void
  UpdateOutputData(DataObject * output) override
  {
    const mstree::detail::ScopedRequest<2> least(this->GetInput());
    Superclass::UpdateOutputData(output);
  }

protected:
  using Superclass::SetInput;

  MultiscaleSarCfarDetectionFilter()
  {
    this->SetPrimaryInputName("Input");
    this->SetNumberOfRequiredInputs(1);
  }
  ~MultiscaleSarCfarDetectionFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  void
  GenerateInputRequestedRegion() override
  {
    mstree::detail::KeepValidRequests(*this);
  }

  void
  GenerateData() override;

private:
  mstree::SarCfarOptions m_Options;
  SizeValueType          m_PixelsPerPiece = SizeValueType{ 1 } << 22U;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSarCfarDetectionFilter.hxx"
#endif

#endif
