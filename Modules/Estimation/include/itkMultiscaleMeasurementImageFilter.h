#ifndef itkMultiscaleMeasurementImageFilter_h
#define itkMultiscaleMeasurementImageFilter_h

#include "itkMultiscaleModel.h"
#include "itkMultiscaleObservationImageFilter.h"

namespace itk
{

/** \class MultiscaleMeasurementImageFilter
 * \brief The inputs of a filter that takes an image as measurements of a MultiscaleModel.
 *
 * The superclass has the mask, the gain and the noise variance, which by default is that of the model's prior.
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
  : public MultiscaleObservationImageFilter<TInputImage, TOutputImage, TOutputImage, TMaskImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleMeasurementImageFilter);

  using Self = MultiscaleMeasurementImageFilter;
  using Superclass = MultiscaleObservationImageFilter<TInputImage, TOutputImage, TOutputImage, TMaskImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkMultiscaleTypeMacro(MultiscaleMeasurementImageFilter, MultiscaleObservationImageFilter);

  itkSetInputMacro(Model, MultiscaleModel);
  itkGetInputMacro(Model, MultiscaleModel);

protected:
  MultiscaleMeasurementImageFilter();
  ~MultiscaleMeasurementImageFilter() override = default;

  /** The inputs' pixels, once they are up to date. */
  class Data : public Superclass::Pixels
  {
  public:
    explicit Data(const Self & filter);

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
    mstree::Index m_Size{};
    double        m_FirstMean = 0;
    mstree::Point m_MeanSteps{};
  };
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleMeasurementImageFilter.hxx"
#endif

#endif
