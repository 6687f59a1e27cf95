#ifndef itkMultiscaleRealizationFilter_h
#define itkMultiscaleRealizationFilter_h

#include "itkMultiscaleModelSource.h"
#include "itkMultiscalePieces.h"
#include "itkMultiscalePrior.h"
#include "mstree/Realization.h"

namespace itk
{

/** \class MultiscaleRealizationFilter
 * \brief Turns a prior into a tree model on the grid of a reference image.
 *
 * The order is the setting that matters most: it bounds the state of a node, and trades time for closeness to the
 * prior. Overlap hides the tree's boundaries. mstree::RealizationOptions describes both. The reference image need
 * not be allocated, and one pixel is requested of its source. The time grows with the cube of the order and the
 * logarithm of the pixels.
 *
 * It fails if the prior is invalid or of another dimension than the image, or if a setting is out of range.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleRealizationFilter : public MultiscaleModelSource
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleRealizationFilter);

  using Self = MultiscaleRealizationFilter;
  using Superclass = MultiscaleModelSource;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleRealizationFilter, MultiscaleModelSource);

  using ReferenceImageType = ImageBase<TImage::ImageDimension>;
  using OverlapType = FixedArray<double, TImage::ImageDimension>;

  itkSetInputMacro(Prior, MultiscalePrior);
  itkGetInputMacro(Prior, MultiscalePrior);

  void
  SetPrior(const mstree::Prior & prior);

  itkSetInputMacro(ReferenceImage, ReferenceImageType);
  itkGetInputMacro(ReferenceImage, ReferenceImageType);

  /** Sets everything, and is the way to choose the exact or the wavelet realization. */
  void
  SetOptions(const mstree::RealizationOptions & options);

  [[nodiscard]] const mstree::RealizationOptions &
  GetOptions() const
  {
    return m_Options;
  }

  void
  SetPreset(mstree::Preset preset)
  {
    this->SetOptions(mstree::RealizationOptions::FromPreset(preset));
  }

  itkMultiscaleOptionMacro(Order, unsigned, m_Options.order);

  itkMultiscaleOptionMacro(Tolerance, double, m_Options.tolerance);

  void
  SetOverlap(const OverlapType & fractions);

  void
  SetOverlap(double fraction)
  {
    this->SetOverlap(OverlapType::Filled(fraction));
  }

  [[nodiscard]] OverlapType
  GetOverlap() const
  {
    return OverlapType(m_Options.overlap.data());
  }

  void
  UpdateOutputData(DataObject * output) override
  {
    const mstree::detail::ScopedRequest<TImage::ImageDimension> least(this->GetReferenceImage());
    Superclass::UpdateOutputData(output);
  }

protected:
  void
  GenerateInputRequestedRegion() override
  {
    mstree::detail::KeepValidRequests(*this);
  }

  MultiscaleRealizationFilter();
  ~MultiscaleRealizationFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  void
  GenerateOutputInformation() override;

  void
  GenerateData() override;

private:
  mstree::RealizationOptions m_Options;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleRealizationFilter.hxx"
#endif

#endif
