#ifndef itkMultiscaleObservationImageFilter_h
#define itkMultiscaleObservationImageFilter_h

#include "itkMultiscaleWholeImageFilter.h"

#include <optional>

namespace itk
{

/** \class MultiscaleObservationImageFilter
 * \brief The inputs of a filter that takes each pixel as gain * truth + noise.
 *
 * A pixel is missing where it is NaN or infinite, where the mask is 0, or where the noise variance is infinite. Gain
 * and noise variance are constants or images on the input's grid, and an image overrides the constant.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TInputImage, typename TOutputImage, typename TRealImage, typename TMaskImage>
class ITK_TEMPLATE_EXPORT MultiscaleObservationImageFilter
  : public MultiscaleWholeImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleObservationImageFilter);

  using Self = MultiscaleObservationImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkMultiscaleTypeMacro(MultiscaleObservationImageFilter, MultiscaleWholeImageFilter);

  itkSetInputMacro(MaskImage, TMaskImage);
  itkGetInputMacro(MaskImage, TMaskImage);

  itkSetInputMacro(NoiseVarianceImage, TRealImage);
  itkGetInputMacro(NoiseVarianceImage, TRealImage);

  itkSetInputMacro(GainImage, TRealImage);
  itkGetInputMacro(GainImage, TRealImage);

  /** In the square of the image's units. If it is not set, the model's is used. */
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
  MultiscaleObservationImageFilter()
  {
    for (const char * name : { "MaskImage", "NoiseVarianceImage", "GainImage" })
    {
      this->AddOptionalInputName(name);
    }
  }
  ~MultiscaleObservationImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "NoiseVariance: " << (m_NoiseVariance ? std::to_string(*m_NoiseVariance) : "the model's")
       << std::endl;
    os << indent << "Gain: " << m_Gain << std::endl;
  }

  /** The inputs' pixels, once they are up to date. */
  class Pixels
  {
  public:
    Pixels(const Self & filter, double modelsNoiseVariance)
      : m_Values(filter.GetInput(), filter.GetMaskImage())
      , m_Gains(mstree::detail::WholeBuffer(filter.GetGainImage()))
      , m_NoiseVariances(mstree::detail::WholeBuffer(filter.GetNoiseVarianceImage()))
      , m_Gain(filter.GetGain())
      , m_NoiseVariance(filter.GetNoiseVariance().value_or(modelsNoiseVariance))
    {
      using namespace mstree::detail;
      const mstree::Grid grid = GridOf(*filter.GetInput());
      if (m_Gains != nullptr)
      {
        RequireSameGrid(grid, GridOf(*filter.GetGainImage()), "gain image");
      }
      if (m_NoiseVariances != nullptr)
      {
        RequireSameGrid(grid, GridOf(*filter.GetNoiseVarianceImage()), "noise variance image");
      }
    }

    mstree::Measurement
    operator[](std::size_t i) const
    {
      return { m_Values[i],
               m_Gains != nullptr ? m_Gains[i] : m_Gain,
               m_NoiseVariances != nullptr ? m_NoiseVariances[i] : m_NoiseVariance };
    }

  private:
    mstree::detail::MaskedPixels<TInputImage, TMaskImage> m_Values;
    const typename TRealImage::PixelType *                m_Gains;
    const typename TRealImage::PixelType *                m_NoiseVariances;
    double                                                m_Gain;
    double                                                m_NoiseVariance;
  };

private:
  std::optional<double> m_NoiseVariance;
  double                m_Gain = 1;
};

} // namespace itk

#endif
