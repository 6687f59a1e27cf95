#ifndef itkMultiscaleEstimationImageFilter_h
#define itkMultiscaleEstimationImageFilter_h

#include "itkMultiscaleMeasurementImageFilter.h"
#include "mstree/LocalVariance.h"
#include "mstree/NormalStream.h"

namespace itk
{

/** \class MultiscaleEstimationImageFilter
 * \brief Estimates a field, and the variance of the error, from an image with gaps and noise.
 *
 * The estimate is the mean of the model's field given the measurements: kriging, in time linear in the pixels. The
 * variance is in the square of the field's units. It trusts the prior, and leaves out the uncertainty of its fit. If
 * the prior has local variance, as a fitted one does, it is scaled by how rough the image is nearby. With
 * nothing measured, the results are the prior's mean and variance. The superclass describes the inputs and failures.
 *
 * \code
 * image --> MultiscalePriorFitFilter --> MultiscaleRealizationFilter --> MultiscaleEstimationImageFilter
 * \endcode
 *
 * \sa MultiscaleGapFillImageFilter and MultiscaleDenoiseImageFilter, which do the whole job
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage,
          typename TOutputImage = MultiscaleRealImage<TInputImage>,
          typename TMaskImage = MultiscaleMaskImage<TInputImage>>
class ITK_TEMPLATE_EXPORT MultiscaleEstimationImageFilter
  : public MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleEstimationImageFilter);

  using Self = MultiscaleEstimationImageFilter;
  using Superclass = MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleEstimationImageFilter, MultiscaleMeasurementImageFilter);

  /** Off by default: every pixel is the field's estimate, and the variance is that of its error. When on, the results
   *  are about the image instead: measured pixels stay as they are, the gaps get gain * estimate, and the variance is
   *  that of a new measurement, gain² * error variance + noise variance. */
  itkSetMacro(KeepMeasuredPixels, bool);
  itkGetConstMacro(KeepMeasuredPixels, bool);
  itkBooleanMacro(KeepMeasuredPixels);

  /** On by default. When off, the variance output is empty. */
  itkMultiscaleOptionMacro(ComputeVariance, bool, m_Options.computeVariance);
  itkBooleanMacro(ComputeVariance);

  itkMultiscaleOptionMacro(OverlapRule, mstree::OverlapRule, m_Options.overlapRule);

  [[nodiscard]] TOutputImage *
  GetVarianceOutput()
  {
    return this->GetOutput(1);
  }

  /** Draws of the output given the measurements, which scatter about it as the variance says. Each costs about as much
   *  as the estimate. The default is none. */
  void
  SetNumberOfSamples(unsigned count)
  {
    if (const unsigned before = this->GetNumberOfSamples(); count != before)
    {
      this->SetNumberOfIndexedOutputs(2 + count);
      for (unsigned k = before; k < count; ++k)
      {
        this->SetNthOutput(2 + k, TOutputImage::New());
      }
      this->Modified();
    }
  }

  [[nodiscard]] unsigned
  GetNumberOfSamples() const
  {
    return static_cast<unsigned>(this->GetNumberOfIndexedOutputs() - 2);
  }

  itkSetMacro(Seed, std::uint64_t);
  itkGetConstMacro(Seed, std::uint64_t);

  [[nodiscard]] TOutputImage *
  GetSampleOutput(unsigned number)
  {
    return this->GetOutput(2 + number);
  }

protected:
  MultiscaleEstimationImageFilter();
  ~MultiscaleEstimationImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  void
  GenerateOutputInformation() override;

  [[nodiscard]] bool
  CanStream() const override
  {
    return this->GetNumberOfSamples() == 0;
  }

  void
  GenerateData() override;

private:
  std::uint64_t           m_Seed = 0;
  mstree::EstimateOptions m_Options;
  bool                    m_KeepMeasuredPixels = false;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleEstimationImageFilter.hxx"
#endif

#endif
