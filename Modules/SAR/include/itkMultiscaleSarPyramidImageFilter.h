#ifndef itkMultiscaleSarPyramidImageFilter_h
#define itkMultiscaleSarPyramidImageFilter_h

#include "itkMultiscaleSarBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

namespace itk
{

/** \class MultiscaleSarPyramidImageFilter
 * \brief The coherent pyramid of a complex image: low-pass, decimate, log-detect, normalize (Irving's thesis, 4.2.1).
 *
 * GetOutput(m) is level m, in decibels above its own mean, with a pixel amid every 2ᵐ × 2ᵐ of the input. Its low-pass
 * filter is a Hamming window 2ᵐ times narrower than the image's band, around the band's centre. Pixels that are exactly
 * 0, NaN or infinite are missing, and so is a coarse pixel that misses most of its children; these are NaN. A level
 * costs about ten complex multiplications for each pixel of the input.
 *
 * It fails if the image has no phase.
 *
 * \sa MultiscaleScaleAutoregressionFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleSarPyramidImageFilter
  : public MultiscaleWholeImageFilter<TImage, MultiscaleSarImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSarPyramidImageFilter);

  using Self = MultiscaleSarPyramidImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, MultiscaleSarImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSarPyramidImageFilter, MultiscaleWholeImageFilter);

  /** With level 0. The default, 5, serves three scales at order 2. */
  void
  SetNumberOfLevels(unsigned levels)
  {
    if (levels < 1 || levels > mstree::MaximumSarLevels)
    {
      itkExceptionMacro("a pyramid has 1 to " << mstree::MaximumSarLevels << " levels, not " << levels);
    }
    const unsigned before = this->GetNumberOfLevels();
    if (levels != before)
    {
      this->SetNumberOfIndexedOutputs(levels);
      for (unsigned m = before; m < levels; ++m)
      {
        this->SetNthOutput(m, this->MakeOutput(m));
      }
      this->Modified();
    }
  }

  [[nodiscard]] unsigned
  GetNumberOfLevels() const
  {
    return static_cast<unsigned>(this->GetNumberOfIndexedOutputs());
  }

  /** By default it is estimated from the image. */
  void
  SetSpectrum(const std::optional<mstree::SarSpectrum> & spectrum)
  {
    if (!(spectrum == m_Given))
    {
      m_Given = spectrum;
      this->Modified();
    }
  }

  /** That of the last update. */
  itkGetConstReferenceMacro(Spectrum, mstree::SarSpectrum);

  [[nodiscard]] MultiscaleSarLevels
  GetLevels()
  {
    MultiscaleSarLevels levels;
    for (unsigned m = 0; m < this->GetNumberOfLevels(); ++m)
    {
      levels.push_back(this->GetOutput(m));
    }
    return levels;
  }

protected:
  MultiscaleSarPyramidImageFilter() { this->SetNumberOfLevels(5); }
  ~MultiscaleSarPyramidImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "NumberOfLevels: " << this->GetNumberOfLevels() << std::endl;
    os << indent << "Spectrum: " << (m_Given ? "given" : "estimated") << std::endl;
  }

  void
  GenerateOutputInformation() override
  {
    Superclass::GenerateOutputInformation();
    const Size<2> size = this->GetInput()->GetLargestPossibleRegion().GetSize();
    for (unsigned m = 1; m < this->GetNumberOfLevels(); ++m)
    {
      const SizeValueType side = SizeValueType{ 1 } << m;
      mstree::detail::SetBlockGeometry<2>(*this->GetOutput(m),
                                          *this->GetInput(),
                                          { { side, side } },
                                          { { (size[0] + side - 1) / side, (size[1] + side - 1) / side } });
    }
  }

  void
  GenerateData() override;

private:
  std::optional<mstree::SarSpectrum> m_Given;
  mstree::SarSpectrum                m_Spectrum;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSarPyramidImageFilter.hxx"
#endif

#endif
