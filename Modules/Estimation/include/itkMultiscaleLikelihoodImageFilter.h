#ifndef itkMultiscaleLikelihoodImageFilter_h
#define itkMultiscaleLikelihoodImageFilter_h

#include "itkMultiscaleMeasurementImageFilter.h"
#include "mstree/GridSweeps.h"

#include "itkSimpleDataObjectDecorator.h"

namespace itk
{

/** \class MultiscaleLikelihoodImageFilter
 * \brief The log-likelihood of an image's measured pixels under a model, and their whitened residuals.
 *
 * The log-likelihood is the natural logarithm of the Gaussian density, with its constant. The output image holds the
 * residuals: independent and standard normal if the model is right, and NaN where nothing is measured. The time is
 * linear in the pixels, and about a third without the residuals. Realize the model with overlap 0: an overlapped tree
 * also gives a true density, but of a model that is farther from the prior.
 *
 * The superclass describes the inputs and failures. It also fails if a measurement has no variance under the model.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage,
          typename TOutputImage = MultiscaleRealImage<TInputImage>,
          typename TMaskImage = MultiscaleMaskImage<TInputImage>>
class ITK_TEMPLATE_EXPORT MultiscaleLikelihoodImageFilter
  : public MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleLikelihoodImageFilter);

  using Self = MultiscaleLikelihoodImageFilter;
  using Superclass = MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleLikelihoodImageFilter, MultiscaleMeasurementImageFilter);

  using DecoratedDouble = SimpleDataObjectDecorator<double>;

  /** On by default. When off, the output image is empty. */
  itkSetMacro(ComputeResiduals, bool);
  itkGetConstMacro(ComputeResiduals, bool);
  itkBooleanMacro(ComputeResiduals);

  [[nodiscard]] double
  GetLogLikelihood() const
  {
    return static_cast<const DecoratedDouble *>(this->ProcessObject::GetOutput(1))->Get();
  }

  [[nodiscard]] DecoratedDouble *
  GetLogLikelihoodOutput()
  {
    return static_cast<DecoratedDouble *>(this->ProcessObject::GetOutput(1));
  }

  itkGetConstMacro(NumberOfMeasuredPixels, SizeValueType);

protected:
  MultiscaleLikelihoodImageFilter();
  ~MultiscaleLikelihoodImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override
  {
    return index == 1 ? DataObject::Pointer(DecoratedDouble::New()) : Superclass::MakeOutput(index);
  }

  void
  GenerateOutputInformation() override;

  [[nodiscard]] bool
  CanStream() const override
  {
    return true;
  }

  void
  GenerateData() override;

private:
  bool          m_ComputeResiduals = true;
  SizeValueType m_NumberOfMeasuredPixels = 0;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleLikelihoodImageFilter.hxx"
#endif

#endif
