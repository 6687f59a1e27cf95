#ifndef itkMultiscaleMeasurementImageFilter_h
#define itkMultiscaleMeasurementImageFilter_h

#include "itkMultiscaleModel.h"
#include "itkMultiscaleWholeImageFilter.h"

#include <optional>

namespace itk
{

/** \class MultiscaleMeasurementImageFilter
 * \brief The inputs of a filter that takes an image as measurements of a MultiscaleModel.
 *
 * Each pixel is gain * (mean + field) + noise. It is missing where it is NaN or infinite, where the mask is 0, or where
 * the noise variance is infinite. Gain and noise variance are constants or images, and an image overrides the constant.
 * Every pixel bears on every other, so all images are requested whole.
 *
 * The filter fails if the model or another image is on another grid, or if a measured pixel has a negative or NaN noise
 * variance, or a gain that is not finite.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage,
          typename TOutputImage = MultiscaleRealImage<TInputImage>,
          typename TMaskImage = MultiscaleMaskImage<TInputImage>>
class ITK_TEMPLATE_EXPORT MultiscaleMeasurementImageFilter
  : public MultiscaleWholeImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleMeasurementImageFilter);

  using Self = MultiscaleMeasurementImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkMultiscaleTypeMacro(MultiscaleMeasurementImageFilter, MultiscaleWholeImageFilter);

  itkSetInputMacro(Model, MultiscaleModel);
  itkGetInputMacro(Model, MultiscaleModel);

  itkSetInputMacro(MaskImage, TMaskImage);
  itkGetInputMacro(MaskImage, TMaskImage);

  itkSetInputMacro(NoiseVarianceImage, TOutputImage);
  itkGetInputMacro(NoiseVarianceImage, TOutputImage);

  itkSetInputMacro(GainImage, TOutputImage);
  itkGetInputMacro(GainImage, TOutputImage);

  /** In the square of the image's units. If it is not set, that of the model's prior is used. */
  void
  SetNoiseVariance(std::optional<double> value)
  {
    if (m_NoiseVariance != value)
    {
      m_NoiseVariance = value;
      this->Modified();
    }
  }

  [[nodiscard]] std::optional<double>
  GetNoiseVariance() const
  {
    return m_NoiseVariance;
  }

  itkSetMacro(Gain, double);
  itkGetConstMacro(Gain, double);

protected:
  MultiscaleMeasurementImageFilter();
  ~MultiscaleMeasurementImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  /** The inputs' pixels, once they are up to date. */
  class Data
  {
  public:
    explicit Data(const Self & filter);

    /** With the value as it is in the image. */
    mstree::Measurement
    operator[](std::size_t i) const
    {
      return { m_Values[i],
               m_Gains != nullptr ? m_Gains[i] : m_Gain,
               m_NoiseVariances != nullptr ? m_NoiseVariances[i] : m_NoiseVariance };
    }

    /** A mstree::MeasurementReader, for the field without its mean. */
    void
    operator()(const mstree::Box & box, mstree::Measurement * out) const;

    [[nodiscard]] double
    Mean(const mstree::Index & pixel) const
    {
      return m_FirstMean +
             (m_MeanSteps[0] * static_cast<double>(pixel[0]) + m_MeanSteps[1] * static_cast<double>(pixel[1]) +
              m_MeanSteps[2] * static_cast<double>(pixel[2]));
    }

  private:
    mstree::detail::MaskedPixels<TInputImage, TMaskImage> m_Values;
    const typename TOutputImage::PixelType *              m_Gains;
    const typename TOutputImage::PixelType *              m_NoiseVariances;
    double                                                m_Gain;
    double                                                m_NoiseVariance;
    mstree::Index                                         m_Size{};
    double                                                m_FirstMean = 0;
    mstree::Point                                         m_MeanSteps{};
  };

private:
  std::optional<double> m_NoiseVariance;
  double                m_Gain = 1;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleMeasurementImageFilter.hxx"
#endif

#endif
