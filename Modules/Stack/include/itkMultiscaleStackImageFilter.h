#ifndef itkMultiscaleStackImageFilter_h
#define itkMultiscaleStackImageFilter_h

#include "itkMultiscaleWholeImageFilter.h"
#include "mstree/Stack.h"

#include "itkVectorImage.h"

namespace itk
{

/** The image types of a stack's results, of its mask and of a layer's. */
template <typename TImage>
struct MultiscaleStackTraits
{
  static constexpr bool HasComponents = false;
  using RealImageType = MultiscaleRealImage<TImage>;
  using MaskImageType = MultiscaleMaskImage<TImage>;
  using DomainImageType = Image<unsigned char, TImage::ImageDimension - 1>;
};

template <typename TValue, unsigned VDimension>
struct MultiscaleStackTraits<VectorImage<TValue, VDimension>>
{
  static constexpr bool HasComponents = true;
  using RealImageType = VectorImage<std::conditional_t<std::is_same_v<TValue, double>, double, float>, VDimension>;
  using MaskImageType = VectorImage<unsigned char, VDimension>;
  using DomainImageType = Image<unsigned char, VDimension>;
};

/** \class MultiscaleStackImageFilter
 * \brief Fills the gaps of dates and bands together, and gives every pixel an error bar: all that `mstree stack` does.
 *
 * \code
 * each layer --> its own fill --> what the other layers say of it, scale by scale --> fill of the rest --> self-check
 * \endcode
 *
 * The layers lie along the last axis of an Image of 2 to 4 dimensions, or are the components of a VectorImage. They
 * count band by band within each date. A pixel is missing where it is NaN or infinite, or where the mask is 0. Only the
 * input is needed. The outputs are in its units and have its layout. Measured pixels stay as they are, and the standard
 * deviation is that of a new measurement. An empty date is filled from the others. The filter warns if its self-check
 * doubts the error bars.
 *
 * A layer takes up to two tree solves, and about 45 bytes a pixel. The filter does not stream; mstree::FillStack can go
 * by pieces. It fails if there is only one layer, if times are repeated, if a band is nearly empty on all dates, or if
 * the mask, the domain or the model does not suit the input.
 *
 * \sa MultiscaleGapFillImageFilter, MultiscaleSequenceImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleStackImageFilter
  : public MultiscaleWholeImageFilter<TImage, typename MultiscaleStackTraits<TImage>::RealImageType>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleStackImageFilter);

  using RealImageType = typename MultiscaleStackTraits<TImage>::RealImageType;
  using MaskImageType = typename MultiscaleStackTraits<TImage>::MaskImageType;
  using DomainImageType = typename MultiscaleStackTraits<TImage>::DomainImageType;

  using Self = MultiscaleStackImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, RealImageType>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleStackImageFilter, MultiscaleWholeImageFilter);

  /** One for each date, in any order and unit. By default they are even. */
  itkMultiscaleOptionMacro(Times, std::vector<double>, m_Times);

  /** So many successive layers are the bands of a date. The default is 1. */
  itkSetClampMacro(NumberOfBands, unsigned, 1, UINT_MAX);
  itkGetConstMacro(NumberOfBands, unsigned);

  itkSetInputMacro(MaskImage, MaskImageType);
  itkGetInputMacro(MaskImage, MaskImageType);

  /** Of a layer's size. Where it is 0, pixels are neither used nor estimated, and have the deviation NaN. */
  itkSetInputMacro(DomainImage, DomainImageType);
  itkGetInputMacro(DomainImage, DomainImageType);

  /** The tree, the bounds, the gaps to fill, the samples and the validation; see mstree::FillStack. */
  void
  SetOptions(const mstree::JobOptions & options);
  itkGetConstReferenceMacro(Options, mstree::JobOptions);

  /** In place of the fit. */
  void
  SetModel(std::optional<mstree::StackModel> model)
  {
    m_Model = std::move(model);
    this->Modified();
  }

  [[nodiscard]] RealImageType *
  GetStandardDeviationOutput()
  {
    return this->GetOutput(1);
  }

  [[nodiscard]] RealImageType *
  GetSampleOutput(unsigned number)
  {
    return this->GetOutput(2 + number);
  }

  /** Of the last update: the model that was used, and the scores. */
  itkGetConstReferenceMacro(Report, mstree::StackReport);

protected:
  MultiscaleStackImageFilter();
  ~MultiscaleStackImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  void
  GenerateOutputInformation() override;

  void
  GenerateData() override;

private:
  static constexpr bool HasComponents = MultiscaleStackTraits<TImage>::HasComponents;

  [[nodiscard]] mstree::StackLayout
  Layout() const;

  std::vector<double>               m_Times;
  unsigned                          m_NumberOfBands = 1;
  mstree::JobOptions                m_Options;
  std::optional<mstree::StackModel> m_Model;
  mstree::StackReport               m_Report;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleStackImageFilter.hxx"
#endif

#endif
