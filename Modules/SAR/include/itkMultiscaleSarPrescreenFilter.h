#ifndef itkMultiscaleSarPrescreenFilter_h
#define itkMultiscaleSarPrescreenFilter_h

#include "itkMultiscalePieces.h"
#include "itkMultiscaleSarBridge.h"

namespace itk
{

/** \class MultiscaleSarPrescreenFilter
 * \brief Finds a complex scene's regions of interest, and measures their features (Irving's thesis, C.3 and C.4).
 *
 * It log-detects the scene, applies the two-parameter CFAR test, and clusters the pixels that pass. Each cluster gets
 * the nine standard features, the multiresolution discriminant and its shape. The model gives the lengths and the
 * threshold, and needs no discriminator. Beyond the input it takes 8 bytes a pixel.
 *
 * It fails if the scene has no phase, or is smaller than the stencil.
 *
 * \sa MultiscaleSarDetectionFilter, TwoParameterCfarImageFilter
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

  /** Above 0, the scene is read in pieces of about so many pixels, each with a margin of some targets' lengths. The
   *  regions then come piece by piece. */
  itkSetMacro(PixelsPerPiece, SizeValueType);
  itkGetConstMacro(PixelsPerPiece, SizeValueType);

  /** If it has pixels, only the regions whose centroid lies in this part of the scene are found, and only it and that
   *  margin are read. The parts of a scene may so go to different machines. */
  itkSetMacro(Part, ImageRegion<2>);
  itkGetConstReferenceMacro(Part, ImageRegion<2>);

  void
  UpdateOutputData(DataObject * output) override
  {
    const mstree::detail::ScopedRequest<2> least(this->GetInput());
    Superclass::UpdateOutputData(output);
  }

protected:
  void
  GenerateInputRequestedRegion() override
  {
    mstree::detail::KeepValidRequests(*this);
  }

  using Superclass::SetInput;

  MultiscaleSarPrescreenFilter()
  {
    this->SetPrimaryInputName("Input");
    this->AddRequiredInputName("Model");
  }
  ~MultiscaleSarPrescreenFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "PixelsPerPiece: " << m_PixelsPerPiece << std::endl;
    os << indent << "Part: " << m_Part << std::endl;
  }

  void
  GenerateData() override;

  [[nodiscard]] std::vector<mstree::SarRegion>
  FindRegions(const mstree::Execution & execution) const;

private:
  SizeValueType  m_PixelsPerPiece = 0;
  ImageRegion<2> m_Part;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSarPrescreenFilter.hxx"
#endif

#endif
