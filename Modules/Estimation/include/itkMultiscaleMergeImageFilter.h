#ifndef itkMultiscaleMergeImageFilter_h
#define itkMultiscaleMergeImageFilter_h

#include "itkMultiscaleWholeImageFilter.h"

namespace itk
{

/** \class MultiscaleMergeImageFilter
 * \brief Merges two noisy images of one field, pixel by pixel and by precision, into one with its noise variances.
 *
 * The outputs hold all that both images say of the field, so they stand for the old data when new data come: give them
 * to the estimator as its input and noise variance image. They are the smoothing-error model in its smallest form, 2
 * numbers a pixel. A variance is infinite where nothing is measured. It fails if the grids differ.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleMergeImageFilter : public MultiscaleWholeImageFilter<TImage, TImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleMergeImageFilter);

  using Self = MultiscaleMergeImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, TImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleMergeImageFilter, MultiscaleWholeImageFilter);

  /** The outputs of an earlier merge. Without them, the input alone is passed on. */
  itkSetInputMacro(OldImage, TImage);
  itkGetInputMacro(OldImage, TImage);
  itkSetInputMacro(OldVarianceImage, TImage);
  itkGetInputMacro(OldVarianceImage, TImage);

  /** That of the input, which holds the new data. */
  itkSetClampMacro(NoiseVariance, double, 0, HUGE_VAL);
  itkGetConstMacro(NoiseVariance, double);

  [[nodiscard]] TImage *
  GetVarianceOutput()
  {
    return this->GetOutput(1);
  }

protected:
  MultiscaleMergeImageFilter()
  {
    static_assert(std::is_floating_point_v<typename TImage::PixelType>);
    this->AddOptionalInputName("OldImage");
    this->AddOptionalInputName("OldVarianceImage");
    this->SetNthOutput(1, TImage::New());
  }
  ~MultiscaleMergeImageFilter() override = default;

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    const mstree::Grid  grid = GridOf(*this->GetInput());
    const auto          fresh = WholeBuffer(this->GetInput());
    std::vector<double> values(mstree::PixelCount(grid.size), NAN);
    std::vector<double> variances = values;
    if (this->GetOldImage() != nullptr)
    {
      values = ValuesOn(grid, this->GetOldImage(), "old image");
      variances = ValuesOn(grid, this->GetOldVarianceImage(), "old variance image");
    }
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      const mstree::Measurement merged =
        mstree::Merge({ values[i], 1, variances[i] }, { fresh[i], 1, m_NoiseVariance });
      values[i] = merged.value;
      variances[i] = IsMissing(merged) ? HUGE_VAL : merged.noiseVariance;
    }
    Generate(*this->GetOutput(), {}, values);
    Generate(*this->GetVarianceOutput(), {}, variances);
  }

private:
  double m_NoiseVariance = 0;
};

} // namespace itk

#endif
