#ifndef itkMultiscaleSampleImageSource_hxx
#define itkMultiscaleSampleImageSource_hxx

namespace itk
{

template <typename TOutputImage>
MultiscaleSampleImageSource<TOutputImage>::MultiscaleSampleImageSource()
{
  this->SetPrimaryInputName("Model");
  this->AddRequiredInputName("Model");
}

template <typename TOutputImage>
void
MultiscaleSampleImageSource<TOutputImage>::GenerateOutputInformation()
{
  const auto * geometry =
    dynamic_cast<const ImageBase<TOutputImage::ImageDimension> *>(this->GetModel()->GetGeometry());
  if (geometry == nullptr)
  {
    itkExceptionMacro("the model has no grid of the image's dimension");
  }
  this->GetOutput()->CopyInformation(geometry);
}

template <typename TOutputImage>
void
MultiscaleSampleImageSource<TOutputImage>::GenerateData()
{
  const MultiscaleModel & model = *this->GetModel();
  const double            noise = m_AddNoise ? std::sqrt(model.GetPrior().noiseVariance) : 0;
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    const std::vector<double> field = model.Sample(m_Seed, execution);
    mstree::detail::Generate(*this->GetOutput(), execution, [&](const mstree::Index & pixel, std::size_t i) {
      const double error = noise > 0 ? noise * mstree::detail::NoiseAt(m_Seed, i) : 0;
      return model.GetPrior().mean.At(model.GetGrid().Position(pixel)) + field[i] + error;
    });
  });
}

template <typename TOutputImage>
void
MultiscaleSampleImageSource<TOutputImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Seed: " << m_Seed << std::endl;
  os << indent << "AddNoise: " << m_AddNoise << std::endl;
}

} // namespace itk

#endif
