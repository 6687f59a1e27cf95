#ifndef itkMultiscalePriorFitFilter_h
#define itkMultiscalePriorFitFilter_h

#include "itkMultiscalePieces.h"
#include "itkMultiscalePrior.h"
#include "mstree/PriorSurvey.h"
#include "mstree/detail/Passes.h"

namespace itk
{

/** \class MultiscalePriorFitFilter
 * \brief Fits a prior to an image that may have gaps.
 *
 * The prior is a constant or planar mean, up to three anisotropic terms in physical units, and a noise variance, fitted
 * to the image's variogram. A pixel is missing where it is NaN or infinite, or where the optional mask is 0. The cost
 * is two passes over the image and a few hundredths of a second; refinement by likelihood takes seconds.
 *
 * It fails if fewer than mstree::MinimumPixelsToFit pixels are measured, or if the mask is on another grid.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage, typename TMaskImage = MultiscaleMaskImage<TInputImage>>
class ITK_TEMPLATE_EXPORT MultiscalePriorFitFilter : public ProcessObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscalePriorFitFilter);

  using Self = MultiscalePriorFitFilter;
  using Superclass = ProcessObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscalePriorFitFilter, ProcessObject);

  void
  SetInput(const TInputImage * image)
  {
    this->SetPrimaryInput(const_cast<TInputImage *>(image));
  }

  [[nodiscard]] const TInputImage *
  GetInput() const
  {
    return static_cast<const TInputImage *>(this->GetPrimaryInput());
  }

  itkSetInputMacro(MaskImage, TMaskImage);
  itkGetInputMacro(MaskImage, TMaskImage);

  itkMultiscaleOptionMacro(MeanModel, mstree::MeanModel, m_Options.mean);

  /** Where it is known; otherwise it is fitted. */
  itkMultiscaleOptionMacro(NoiseVariance, std::optional<double>, m_Options.noiseVariance);

  itkMultiscaleOptionMacro(RefineByLikelihood, bool, m_Options.refineByLikelihood);
  itkBooleanMacro(RefineByLikelihood);

  /** Above 0, a Markov random field of this neighbourhood order is fitted instead of the terms. */
  itkMultiscaleOptionMacro(MarkovOrder, unsigned, m_Options.markovOrder);

  /** If it is not empty, all terms are of this type, which may be a plugin's. */
  itkMultiscaleOptionMacro(Family, std::string, m_Options.family);

  /** On by default: the prior is chosen, and its error bars are scaled, by how it predicts hidden pixels. */
  itkMultiscaleOptionMacro(SelfCheck, bool, m_Options.checksItself);
  itkBooleanMacro(SelfCheck);

  /** On by default: the prior's error bars follow the image's local roughness. */
  itkMultiscaleOptionMacro(LocalVariance, bool, m_Options.localVariance);
  itkBooleanMacro(LocalVariance);

  [[nodiscard]] MultiscalePrior *
  GetOutput()
  {
    return static_cast<MultiscalePrior *>(this->GetPrimaryOutput());
  }

  /** Reads the image once, in pieces of about so many pixels, and fits the prior to a lattice and a spread of small
   *  windows. The default, 0, does that for an image of over 2²⁶ pixels, unless the fit is to be refined. */
  itkSetMacro(PixelsPerPiece, SizeValueType);
  itkGetConstMacro(PixelsPerPiece, SizeValueType);

  void
  UpdateOutputData(DataObject * output) override
  {
    using Request = mstree::detail::ScopedRequest<TInputImage::ImageDimension>;
    const Request image(this->GetInput());
    const Request mask(this->GetMaskImage());
    Superclass::UpdateOutputData(output);
  }

protected:
  void
  GenerateInputRequestedRegion() override
  {
    mstree::detail::KeepValidRequests(*this);
  }

  MultiscalePriorFitFilter();
  ~MultiscalePriorFitFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  using Superclass::MakeOutput;
  using Superclass::SetInput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType) override
  {
    return MultiscalePrior::New().GetPointer();
  }

  void
  GenerateData() override;

private:
  mstree::FitOptions m_Options;
  SizeValueType      m_PixelsPerPiece = 0;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscalePriorFitFilter.hxx"
#endif

#endif
