#ifndef itkMultiscaleSarDetectionFilter_h
#define itkMultiscaleSarDetectionFilter_h

#include "itkMultiscaleSarPrescreenFilter.h"

namespace itk
{

/** \class MultiscaleSarDetectionFilter
 * \brief Finds objects like a model's training chips in a complex scene: `mstree sar detect`.
 *
 * The output has the prescreener's regions with the discriminator's verdicts; the detections are those with `isTarget`.
 * It streams and fails as the superclass does, and fails at once if the model has no discriminator.
 *
 * \sa MultiscaleSarDiscriminatorFilter, MultiscaleSarTrainingFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleSarDetectionFilter : public MultiscaleSarPrescreenFilter<TImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSarDetectionFilter);

  using Self = MultiscaleSarDetectionFilter;
  using Superclass = MultiscaleSarPrescreenFilter<TImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSarDetectionFilter, MultiscaleSarPrescreenFilter);

protected:
  MultiscaleSarDetectionFilter() = default;
  ~MultiscaleSarDetectionFilter() override = default;

  void
  GenerateData() override;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSarDetectionFilter.hxx"
#endif

#endif
