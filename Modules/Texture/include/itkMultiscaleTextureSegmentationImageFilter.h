#ifndef itkMultiscaleTextureSegmentationImageFilter_h
#define itkMultiscaleTextureSegmentationImageFilter_h

#include "itkMultiscaleTextureImageFilter.h"

namespace itk
{

/** \class MultiscaleTextureSegmentationImageFilter
 * \brief Gives every pixel a texture label and its confidence.
 *
 * The model's discriminants weigh overlapping windows of 8, 16 and 32 pixels. Finite-state trees over the labels fuse
 * them, and the posteriors of trees of many shifts are averaged, so borders do not follow any tree's blocks. Borders
 * are good to a few pixels, and regions under about 16 pixels across are lost. Time and memory grow with the pixels
 * times the classes. For a requested region it reads a margin of up to 160 pixels, or 64 in a volume, and gives nearly
 * the labels of the whole image. The superclass describes the inputs and outputs.
 *
 * \sa MultiscaleTextureTrainingFilter, MultiscaleTextureClassificationImageFilter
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

  [[nodiscard]] bool
  CanStream() const override
  {
    return true;
  }

  [[nodiscard]] mstree::Box
  FirstInputBox() const override
  {
    return mstree::detail::SegmentationReach(this->RequestedBox(), this->WholeBox().size);
  }

  void
  GenerateData() override;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleTextureSegmentationImageFilter.hxx"
#endif

#endif
