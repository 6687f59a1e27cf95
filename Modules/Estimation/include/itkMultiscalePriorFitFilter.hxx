#ifndef itkMultiscalePriorFitFilter_hxx
#define itkMultiscalePriorFitFilter_hxx

namespace itk
{

template <typename TInputImage, typename TMaskImage>
MultiscalePriorFitFilter<TInputImage, TMaskImage>::MultiscalePriorFitFilter()
{
  this->SetNumberOfRequiredInputs(1);
  this->AddOptionalInputName("MaskImage");
  this->SetPrimaryOutput(MultiscalePrior::New());
}

template <typename TInputImage, typename TMaskImage>
void
MultiscalePriorFitFilter<TInputImage, TMaskImage>::GenerateData()
{
  using namespace mstree::detail;
  const mstree::Grid grid = GridOf(*this->GetInput());
  if (this->GetMaskImage() != nullptr)
  {
    RequireSameGrid(grid, GridOf(*this->GetMaskImage()), "mask");
  }
  const auto readerOf = [this](const mstree::Box & needed) {
    Pull(this->GetInput(), needed);
    Pull(this->GetMaskImage(), needed);
    return [image = Buffer<typename TInputImage::PixelType>(this->GetInput(), needed),
            masks = Buffer<typename TMaskImage::PixelType>(this->GetMaskImage(), needed)](const mstree::Box &   box,
                                                                                          mstree::Measurement * out) {
      ForEachRowOf(box, [&](const mstree::Index & start) {
        const auto * values = image.From(start);
        const auto * mask = masks.From(start);
        for (std::ptrdiff_t x = 0; x < box.size[0]; ++x)
        {
          *out++ = { mask != nullptr && mask[x] == 0 ? NAN : static_cast<double>(values[x]) };
        }
      });
    };
  };
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    this->GetOutput()->Set(FitByPieces(grid, readerOf, m_PixelsPerPiece, m_Options, execution));
  });
  WarnOfDoubt(*this, this->GetOutput()->Get().check);
}

template <typename TInputImage, typename TMaskImage>
void
MultiscalePriorFitFilter<TInputImage, TMaskImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "MeanModel: " << static_cast<int>(m_Options.mean) << std::endl;
  os << indent << "NoiseVariance: " << (m_Options.noiseVariance ? std::to_string(*m_Options.noiseVariance) : "fitted")
     << std::endl;
  os << indent << "MarkovOrder: " << m_Options.markovOrder << std::endl;
  os << indent << "SelfCheck: " << m_Options.checksItself << std::endl;
  os << indent << "Family: " << m_Options.family << std::endl;
  os << indent << "LocalVariance: " << m_Options.localVariance << std::endl;
  os << indent << "PixelsPerPiece: " << m_PixelsPerPiece << std::endl;
  os << indent << "RefineByLikelihood: " << m_Options.refineByLikelihood << std::endl;
}

} // namespace itk

#endif
