#ifndef itkMultiscaleTextureSegmentationImageFilter_h
#define itkMultiscaleTextureSegmentationImageFilter_h

#include "itkMultiscaleTextureImageFilter.h"

namespace itk
{

/** \class MultiscaleTextureSegmentationImageFilter
 * \brief Gives every pixel a texture label and its confidence.
 *
 * The upward sweep weighs patches at three resolutions under each class. Finite-state trees over the labels fuse them,
 * and the posteriors of trees of many shifts are averaged, so borders do not follow any tree's blocks. Borders are good
 * to a few pixels, and regions under about 16 pixels across are lost. Time and memory grow with the pixels times the
 * classes. The superclass describes the inputs and outputs.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleTextureSegmentationImageFilter : public MultiscaleTextureImageFilter<TImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleTextureSegmentationImageFilter);

  using Self = MultiscaleTextureSegmentationImageFilter;
  using Superclass = MultiscaleTextureImageFilter<TImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleTextureSegmentationImageFilter, MultiscaleTextureImageFilter);

protected:
  MultiscaleTextureSegmentationImageFilter() = default;
  ~MultiscaleTextureSegmentationImageFilter() override = default;

  void
  GenerateData() override
  {
    const mstree::detail::TextureImage image = this->Measurements();
    this->AllocateOutputs();
    mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
      SegmentTextures(this->GetModel()->Get(),
                      image,
                      this->GetOptions(),
                      this->GetOutput()->GetBufferPointer(),
                      this->GetConfidenceOutput()->GetBufferPointer(),
                      execution);
    });
  }
};

} // namespace itk

#endif
