#ifndef itkMultiscaleSarDiscriminatorFilter_h
#define itkMultiscaleSarDiscriminatorFilter_h

#include "itkMultiscaleSarBridge.h"

namespace itk
{

/** \class MultiscaleSarDiscriminatorFilter
 * \brief Gives regions of interest their distance from the model's targets, and a verdict (Irving's thesis, 4.3.2).
 *
 * The output has all the regions; the detections are those with `isTarget`. It fails if the model has no discriminator.
 *
 * \sa MultiscaleSarDetectionFilter
 * \ingroup MultiscaleStochastic
 */
class MultiscaleStochastic_EXPORT MultiscaleSarDiscriminatorFilter
  : public MultiscaleValueSource<std::vector<mstree::SarRegion>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSarDiscriminatorFilter);

  using Self = MultiscaleSarDiscriminatorFilter;
  using Superclass = MultiscaleValueSource<std::vector<mstree::SarRegion>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSarDiscriminatorFilter, MultiscaleValueSource);

  itkSetInputMacro(Input, MultiscaleSarRegions);
  itkGetInputMacro(Input, MultiscaleSarRegions);

  itkSetInputMacro(Model, MultiscaleSarModel);
  itkGetInputMacro(Model, MultiscaleSarModel);

protected:
  using Superclass::SetInput;

  MultiscaleSarDiscriminatorFilter()
  {
    this->SetPrimaryInputName("Input");
    this->AddRequiredInputName("Model");
  }
  ~MultiscaleSarDiscriminatorFilter() override = default;

  void
  GenerateData() override;
};

} // namespace itk

#endif
