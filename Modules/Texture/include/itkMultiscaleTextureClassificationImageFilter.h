#ifndef itkMultiscaleTextureClassificationImageFilter_h
#define itkMultiscaleTextureClassificationImageFilter_h

#include "itkMultiscaleTextureImageFilter.h"

namespace itk
{

/** \class MultiscaleTextureClassificationImageFilter
 * \brief Classifies the blocks of an image, or regions of any shape, each by its own pixels alone.
 *
 * For blocks, the outputs have one pixel a block, centred on it; blocks at the far edges may be partial. With a region
 * image they are on the input's grid, and region 0 is left out. GetResults has each class's log-likelihood and
 * posterior. The time grows with the pixels of the regions' bounding boxes. Of blocks, only those requested are read
 * and classified. The superclass describes the other inputs.
 *
 * \sa MultiscaleTextureTrainingFilter, MultiscaleTextureSegmentationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleTextureClassificationImageFilter : public MultiscaleTextureImageFilter<TImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleTextureClassificationImageFilter);

  using Self = MultiscaleTextureClassificationImageFilter;
  using Superclass = MultiscaleTextureImageFilter<TImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleTextureClassificationImageFilter, MultiscaleTextureImageFilter);

  static constexpr unsigned ImageDimension = TImage::ImageDimension;
  using RegionImageType = Image<unsigned, ImageDimension>;
  using SizeType = Size<ImageDimension>;

  /** In pixels; 32 along every axis by default. */
  itkSetMacro(BlockSize, SizeType);
  itkGetConstReferenceMacro(BlockSize, SizeType);

  itkSetInputMacro(RegionImage, RegionImageType);
  itkGetInputMacro(RegionImage, RegionImageType);

  /** After an update: the requested blocks in memory order, or regions by their number. */
  [[nodiscard]] const std::vector<mstree::RegionResult> &
  GetResults() const
  {
    return m_Results;
  }

protected:
  MultiscaleTextureClassificationImageFilter() { this->AddOptionalInputName("RegionImage"); }
  ~MultiscaleTextureClassificationImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "BlockSize: " << m_BlockSize << std::endl;
  }

  void
  GenerateOutputInformation() override;

  [[nodiscard]] bool
  CanStream() const override
  {
    return this->GetRegionImage() == nullptr;
  }

  [[nodiscard]] mstree::Box
  FirstInputBox() const override
  {
    mstree::Box    box = this->RequestedBox();
    const SizeType side = BlockInUse();
    for (unsigned axis = 0; axis < ImageDimension; ++axis)
    {
      box.start[axis] *= static_cast<std::ptrdiff_t>(side[axis]);
      box.size[axis] *= static_cast<std::ptrdiff_t>(side[axis]);
    }
    return mstree::detail::Intersection(box, this->WholeBox());
  }

  void
  GenerateData() override;

private:
  /** No larger than the input. */
  [[nodiscard]] SizeType
  BlockInUse() const;

  SizeType                          m_BlockSize = SizeType::Filled(32);
  std::vector<mstree::RegionResult> m_Results;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleTextureClassificationImageFilter.hxx"
#endif

#endif
