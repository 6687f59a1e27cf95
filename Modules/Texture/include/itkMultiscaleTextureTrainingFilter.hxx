#ifndef itkMultiscaleTextureTrainingFilter_hxx
#define itkMultiscaleTextureTrainingFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleTextureTrainingFilter<TImage>::AddExample(const std::vector<const TImage *> & bands, unsigned char code)
{
  this->Add({ bands, code, nullptr });
}

template <typename TImage>
void
MultiscaleTextureTrainingFilter<TImage>::AddLabelledExample(const std::vector<const TImage *> & bands,
                                                            const LabelImageType *              labels)
{
  if (labels == nullptr)
  {
    itkExceptionMacro("a labelled example needs a label map");
  }
  this->Add({ bands, 0, labels });
}

template <typename TImage>
void
MultiscaleTextureTrainingFilter<TImage>::Add(const Example & example)
{
  if (example.bands.empty() || std::count(example.bands.begin(), example.bands.end(), nullptr) > 0)
  {
    itkExceptionMacro("an example needs an image for each band");
  }
  const std::string name = "Example" + std::to_string(m_Examples.size());
  for (std::size_t band = 0; band < example.bands.size(); ++band)
  {
    this->SetInput(name + "Band" + std::to_string(band), const_cast<TImage *>(example.bands[band]));
  }
  if (example.labels != nullptr)
  {
    this->SetInput(name + "Labels", const_cast<LabelImageType *>(example.labels));
  }
  m_Examples.push_back(example);
}

template <typename TImage>
auto
MultiscaleTextureTrainingFilter<TImage>::AllExamples() const -> std::vector<Example>
{
  const std::size_t indexed = this->GetNumberOfIndexedInputs();
  const std::size_t count = indexed == 1 && this->GetPrimaryInput() == nullptr ? 0 : indexed;
  if (this->GetLabelImage() != nullptr && count != 1)
  {
    itkExceptionMacro("a label map goes with one image, but there are " << count);
  }
  if (count > mstree::TextureModel::MostClasses)
  {
    itkExceptionMacro("there can be at most " << mstree::TextureModel::MostClasses << " classes");
  }
  std::vector<Example> examples;
  for (unsigned k = 0; k < count; ++k)
  {
    const auto * image = static_cast<const TImage *>(this->GetInput(k));
    if (image == nullptr)
    {
      itkExceptionMacro("class " << k << " has no image");
    }
    examples.push_back({ { image }, static_cast<unsigned char>(k), this->GetLabelImage() });
  }
  examples.insert(examples.end(), m_Examples.begin(), m_Examples.end());
  return examples;
}

template <typename TImage>
void
MultiscaleTextureTrainingFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  const std::vector<Example>  inputs = this->AllExamples();
  std::vector<TextureExample> examples;
  for (const auto & [bands, code, labels] : inputs)
  {
    const mstree::Grid grid = GridOf(*bands[0]);
    TextureImage       image{ grid.size, {} };
    for (const TImage * band : bands)
    {
      RequireSameGrid(grid, GridOf(*band), "band");
      image.bands.emplace_back(
        [size = grid.size, values = WholeBuffer(band)](const mstree::Box & box, mstree::Measurement * out) {
          mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
            *out++ = { static_cast<double>(values[mstree::LinearIndex(pixel, size)]) };
          });
        });
    }
    if (labels != nullptr)
    {
      RequireSameGrid(grid, GridOf(*labels), "label map");
    }
    examples.push_back({ image, code, WholeBuffer(labels) });
  }
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    mstree::TextureModel model = TrainTextures(examples, m_Legend, m_Options, execution);
    model.weights->spacing = StatedSpacing(GridOf(*inputs[0].bands[0]));
    this->GetOutput()->Set(model);
  });
}

} // namespace itk

#endif
