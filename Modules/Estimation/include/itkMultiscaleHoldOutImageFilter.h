#ifndef itkMultiscaleHoldOutImageFilter_h
#define itkMultiscaleHoldOutImageFilter_h

#include "itkMultiscaleWholeImageFilter.h"
#include "mstree/Validation.h"

namespace itk
{

/** \class MultiscaleHoldOutImageFilter
 * \brief Hides 5% to 25% of an image's measured pixels, in patches shaped like its gaps, for cross-validation.
 *
 * The output is the input with NaN in the patches, which are shifted copies of the gaps, or small boxes if there are
 * none. Fit and fill it, and give the result to MultiscaleScoreFilter. It fails with fewer than 20 measured pixels.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleHoldOutImageFilter
  : public MultiscaleWholeImageFilter<TImage, MultiscaleRealImage<TImage>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleHoldOutImageFilter);

  using Self = MultiscaleHoldOutImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, MultiscaleRealImage<TImage>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleHoldOutImageFilter, MultiscaleWholeImageFilter);

  itkSetMacro(Seed, std::uint64_t);
  itkGetConstMacro(Seed, std::uint64_t);

protected:
  MultiscaleHoldOutImageFilter() = default;
  ~MultiscaleHoldOutImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Seed: " << m_Seed << std::endl;
  }

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    const mstree::Index size = GridOf(*this->GetInput()).size;
    const auto          values = WholeBuffer(this->GetInput());
    std::vector<bool>   isMeasured(mstree::PixelCount(size));
    std::transform(&values[0], &values[0] + isMeasured.size(), isMeasured.begin(), [](double value) {
      return std::isfinite(value);
    });
    RunInFilter(*this, [&](const mstree::Execution & execution) {
      const std::vector<bool> isHidden = ChooseHeldOut(size, isMeasured, m_Seed);
      Generate(*this->GetOutput(), execution, [&](const mstree::Index &, std::size_t i) {
        return isHidden[i] ? NAN : static_cast<double>(values[i]);
      });
    });
  }

private:
  std::uint64_t m_Seed = 0;
};

} // namespace itk

#endif
