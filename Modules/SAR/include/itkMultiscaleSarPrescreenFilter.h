#ifndef itkMultiscaleSarPrescreenFilter_h
#define itkMultiscaleSarPrescreenFilter_h

#include "itkMultiscaleSarBridge.h"

namespace itk
{

/** \class MultiscaleSarPrescreenFilter
 * \brief Finds a complex scene's regions of interest, and measures their features (Irving's thesis, C.3 and C.4).
 *
 * It log-detects the scene, applies the two-parameter CFAR test, and clusters the pixels that pass. Each cluster gets
 * the nine standard features and the multiresolution discriminant. The model gives the lengths and the threshold, and
 * needs no discriminator. Beyond the input it takes 8 bytes a pixel.
 *
 * It fails if the scene has no phase, or is smaller than the stencil.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleSarPrescreenFilter : public MultiscaleValueSource<std::vector<mstree::SarRegion>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSarPrescreenFilter);

  using Self = MultiscaleSarPrescreenFilter;
  using Superclass = MultiscaleValueSource<std::vector<mstree::SarRegion>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSarPrescreenFilter, MultiscaleValueSource);

  itkSetInputMacro(Input, TImage);
  itkGetInputMacro(Input, TImage);

  itkSetInputMacro(Model, MultiscaleSarModel);
  itkGetInputMacro(Model, MultiscaleSarModel);

protected:
  using Superclass::SetInput;

  MultiscaleSarPrescreenFilter()
  {
    this->SetPrimaryInputName("Input");
    this->AddRequiredInputName("Model");
  }
  ~MultiscaleSarPrescreenFilter() override = default;

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    RunInFilter(*this, [&](const mstree::Execution & execution) {
      Views<Complex> views;
      this->GetOutput()->Set(Prescreen(this->GetModel()->Get(), views.SceneOf(this->GetInput()), execution));
    });
  }
};

} // namespace itk

#endif
