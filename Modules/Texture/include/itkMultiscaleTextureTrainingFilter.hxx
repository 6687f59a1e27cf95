#ifndef itkMultiscaleTextureTrainingFilter_hxx
#define itkMultiscaleTextureTrainingFilter_hxx

namespace itk
{

template <typename TImage>
mstree::detail::TextureImage
MultiscaleTextureTrainingFilter<TImage>::ClassImage(unsigned input, unsigned label) const
{
  using namespace mstree::detail;
  const auto * image = static_cast<const TImage *>(this->GetInput(input));
  if (image == nullptr)
  {
    itkExceptionMacro("class " << input << " has no image");
  }
  const mstree::Index size = GridOf(*image).size;
  if (this->GetLabelImage() != nullptr)
  {
    RequireSameGrid(GridOf(*image), GridOf(*this->GetLabelImage()), "label map");
  }
  return { size,
           [=, values = WholeBuffer(image), labels = WholeBuffer(this->GetLabelImage())](const mstree::Box &   box,
                                                                                         mstree::Measurement * out) {
             mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
               const std::size_t i = mstree::LinearIndex(pixel, size);
               *out++ = { labels == nullptr || labels[i] == label ? static_cast<double>(values[i]) : NAN };
             });
           } };
}

template <typename TImage>
void
MultiscaleTextureTrainingFilter<TImage>::GenerateData()
{
  auto                   classes = static_cast<unsigned>(this->GetNumberOfIndexedInputs());
  const LabelImageType * map = this->GetLabelImage();
  if (map != nullptr)
  {
    if (classes > 1)
    {
      itkExceptionMacro("a label map goes with one image, but there are " << classes);
    }
    std::for_each_n(
      mstree::detail::WholeBuffer(map), map->GetBufferedRegion().GetNumberOfPixels(), [&](unsigned label) {
        classes = label != mstree::UnknownLabel ? std::max(classes, label + 1) : classes;
      });
  }
  std::vector<mstree::detail::TextureImage> images;
  images.reserve(classes);
  for (unsigned k = 0; k < classes; ++k)
  {
    images.push_back(this->ClassImage(map != nullptr ? 0 : k, k));
  }
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    this->GetOutput()->Set(mstree::detail::TrainTextures(images, m_MarkovOrder, execution));
  });
}

} // namespace itk

#endif
