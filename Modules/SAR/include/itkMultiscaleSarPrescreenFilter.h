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

  /** Above 0, the scene is read in pieces of about so many pixels, each with a margin of some targets' lengths. The
   *  regions then come piece by piece. */
  itkSetMacro(PixelsPerPiece, SizeValueType);
  itkGetConstMacro(PixelsPerPiece, SizeValueType);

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
  GenerateData() override
  {
    using namespace mstree::detail;
    const mstree::SarModel & model = this->GetModel()->Get();
    const mstree::Grid       grid = GridOf(*this->GetInput());
    RunInFilter(*this, [&](const mstree::Execution & execution) {
      if (m_PixelsPerPiece == 0)
      {
        Pull(this->GetInput(), { {}, grid.size });
        this->GetOutput()->Set(Prescreen(model, Views<Complex>().SceneOf(this->GetInput()), execution));
        return;
      }
      std::vector<mstree::SarRegion> regions;
      const std::vector<mstree::Box> pieces = Pieces({ {}, grid.size }, SideOfPiece(grid.size, m_PixelsPerPiece));
      for (std::size_t i = 0; i < pieces.size(); ++i)
      {
        const mstree::Box box = Grown(pieces[i], PrescreenMargin(model, PixelSizeOf(grid)), grid.size);
        Pull(this->GetInput(), box);
        const Buffer<typename TImage::PixelType> buffer(this->GetInput(), box);
        std::vector<Complex>                     pixels(mstree::PixelCount(box.size));
        ForEachRowOf(box, [&](const mstree::Index & start) {
          std::copy_n(buffer.From(start), box.size[0], &pixels[PlaceIn(box, start)]);
        });
        const SarScene window{ { pixels.data(), box.size[0], box.size[1] }, PixelSizeOf(grid) };
        const auto     own = PrescreenPiece(model, window, box.start, pieces[i], Step(execution, i, pieces.size()));
        regions.insert(regions.end(), own.begin(), own.end());
      }
      this->GetOutput()->Set(std::move(regions));
    });
  }

private:
  SizeValueType m_PixelsPerPiece = 0;
};

} // namespace itk

#endif
