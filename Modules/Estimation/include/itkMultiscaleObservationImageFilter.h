#ifndef itkMultiscaleObservationImageFilter_h
#define itkMultiscaleObservationImageFilter_h

#include "itkMultiscalePieces.h"
#include "itkMultiscaleWholeImageFilter.h"

#include <optional>
#include <utility>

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
  itkMultiscaleOptionMacro(NoiseVariance, std::optional<double>, m_NoiseVariance);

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

  [[nodiscard]] mstree::Box
  WholeBox() const
  {
    return mstree::detail::BoxOf(*this->GetInput(), this->GetInput()->GetLargestPossibleRegion());
  }

  /** The inputs' pixels from one on, along its row. */
  struct Row
  {
    mstree::Measurement
    operator[](std::ptrdiff_t x) const
    {
      return { mask != nullptr && mask[x] == 0 ? NAN : static_cast<double>(values[x]),
               gains != nullptr ? gains[x] : gain,
               noiseVariances != nullptr ? noiseVariances[x] : noiseVariance };
    }

    const typename TInputImage::PixelType * values;
    const typename TMaskImage::PixelType *  mask;
    const typename TRealImage::PixelType *  gains;
    const typename TRealImage::PixelType *  noiseVariances;
    double                                  gain;
    double                                  noiseVariance;
  };

  /** The inputs' pixels, or those of a box, once they are in memory. */
  class Pixels
  {
  public:
    Pixels(const Self & filter, double modelsNoiseVariance, const mstree::Box & box)
      : m_Values(filter.GetInput(), box)
      , m_Mask(OnGrid(filter, filter.GetMaskImage(), "mask"), box)
      , m_Gains(OnGrid(filter, filter.GetGainImage(), "gain image"), box)
      , m_NoiseVariances(OnGrid(filter, filter.GetNoiseVarianceImage(), "noise variance image"), box)
      , m_Gain(filter.GetGain())
      , m_NoiseVariance(filter.GetNoiseVariance().value_or(modelsNoiseVariance))
    {}

    Pixels(const Self & filter, double modelsNoiseVariance)
      : Pixels(filter, modelsNoiseVariance, filter.WholeBox())
    {}

    [[nodiscard]] Row
    From(const mstree::Index & pixel) const
    {
      return { m_Values.From(pixel), m_Mask.From(pixel), m_Gains.From(pixel), m_NoiseVariances.From(pixel), m_Gain,
               m_NoiseVariance };
    }

    /** A mstree::MeasurementReader. */
    void
    operator()(const mstree::Box & box, mstree::Measurement * out) const
    {
      mstree::detail::ForEachRowOf(box, [&](const mstree::Index & start) {
        // Local copies cannot alias the output, so they stay in registers.
        const Row             row = From(start);
        const std::ptrdiff_t  width = box.size[0];
        mstree::Measurement * own = std::exchange(out, out + width);
        if (constexpr std::ptrdiff_t ahead = 4; start[1] + ahead < box.start[1] + box.size[1])
        {
          m_Values.Prefetch({ start[0], start[1] + ahead, start[2] }, width);
        }
        if (row.mask == nullptr && row.gains == nullptr && row.noiseVariances == nullptr)
        {
          for (std::ptrdiff_t x = 0; x < width; ++x)
          {
            own[x] = { static_cast<double>(row.values[x]), row.gain, row.noiseVariance };
          }
          return;
        }
        for (std::ptrdiff_t x = 0; x < width; ++x)
        {
          own[x] = row[x];
        }
      });
    }

    /** By the place in memory, if the pixels are whole. */
    mstree::Measurement
    operator[](std::size_t i) const
    {
      return From({})[static_cast<std::ptrdiff_t>(i)];
    }

  private:
    template <typename TImage>
    static const TImage *
    OnGrid(const Self & filter, const TImage * image, const char * name)
    {
      if (image != nullptr)
      {
        mstree::detail::RequireSameGrid(
          mstree::detail::GridOf(*filter.GetInput()), mstree::detail::GridOf(*image), name);
      }
      return image;
    }

    mstree::detail::Buffer<typename TInputImage::PixelType> m_Values;
    mstree::detail::Buffer<typename TMaskImage::PixelType>  m_Mask;
    mstree::detail::Buffer<typename TRealImage::PixelType>  m_Gains;
    mstree::detail::Buffer<typename TRealImage::PixelType>  m_NoiseVariances;
    double                                                  m_Gain;
    double                                                  m_NoiseVariance;
  };

private:
  std::optional<double> m_NoiseVariance;
  double                m_Gain = 1;
};

} // namespace itk

#endif
