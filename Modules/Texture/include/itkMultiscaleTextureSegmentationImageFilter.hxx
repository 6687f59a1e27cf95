#ifndef itkMultiscaleTextureSegmentationImageFilter_hxx
#define itkMultiscaleTextureSegmentationImageFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleTextureSegmentationImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  const TextureImage image = this->Measurements();
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    std::vector<unsigned char> labels(mstree::PixelCount(image.size));
    std::vector<float>         confidences(labels.size());
    this->m_Fit =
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

} // namespace itk

#endif
