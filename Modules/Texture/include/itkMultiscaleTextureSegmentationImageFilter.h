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
 * classes. For a requested region it reads a margin of up to 160 pixels, or 64 in a volume, and gives nearly the labels
 * of the whole image. The superclass describes the inputs and outputs.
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
  GenerateData() override
  {
    using namespace mstree::detail;
    const TextureImage image = this->Measurements();
    RunInFilter(*this, [&](const mstree::Execution & execution) {
      std::vector<unsigned char> labels(mstree::PixelCount(image.size));
      std::vector<float>         confidences(labels.size());
      SegmentTextures(this->GetModel()->Get(), image, this->GetOptions(), labels.data(), confidences.data(), execution);
      const auto store = [&, region = this->RequestedBox()](auto & output, const auto & values) {
        GeneratePiece(output, region, region, execution, [&](const mstree::Index & start, std::size_t) {
          return [row = &values[PlaceIn({ image.origin, image.size }, start)]](std::ptrdiff_t x) { return row[x]; };
        });
      };
      store(*this->GetOutput(), labels);
      store(*this->GetConfidenceOutput(), confidences);
    });
  }
};

} // namespace itk

#endif
