#ifndef itkMultiscaleRealizationFilter_hxx
#define itkMultiscaleRealizationFilter_hxx

namespace itk
{

template <typename TImage>
MultiscaleRealizationFilter<TImage>::MultiscaleRealizationFilter()
{
  this->SetPrimaryInputName("Prior");
  this->AddRequiredInputName("Prior");
  this->AddRequiredInputName("ReferenceImage");
}

template <typename TImage>
void
MultiscaleRealizationFilter<TImage>::SetPrior(const mstree::Prior & prior)
{
  const MultiscalePrior * current = this->GetPrior();
  if (current == nullptr || current->GetSource() != nullptr || current->Get() != prior)
  {
    this->SetPrior(MultiscalePrior::Of(prior).GetPointer());
  }
}

template <typename TImage>
void
MultiscaleRealizationFilter<TImage>::SetOptions(const mstree::RealizationOptions & options)
{
  if (!(options == m_Options))
  {
    m_Options = options;
    this->Modified();
  }
}

template <typename TImage>
void
MultiscaleRealizationFilter<TImage>::SetOverlap(const OverlapType & fractions)
{
  if (fractions != this->GetOverlap())
  {
    std::copy(fractions.begin(), fractions.end(), m_Options.overlap.begin());
    this->Modified();
  }
}

template <typename TImage>
void
MultiscaleRealizationFilter<TImage>::GenerateOutputInformation()
{
  this->GetOutput()->SetGeometry(*this->GetReferenceImage());
}

template <typename TImage>
void
MultiscaleRealizationFilter<TImage>::GenerateData()
{
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    const mstree::Prior & prior = this->GetPrior()->Get();
    MultiscaleModel *     model = this->GetOutput();
    model->SetModel(prior, mstree::Realize(prior, model->GetGrid(), m_Options, execution));
  });
}

template <typename TImage>
void
MultiscaleRealizationFilter<TImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Method: " << static_cast<int>(m_Options.method) << std::endl;
  os << indent << "Order: " << m_Options.order << std::endl;
  os << indent << "Tolerance: " << m_Options.tolerance << std::endl;
  os << indent << "Overlap: " << this->GetOverlap() << std::endl;
}

} // namespace itk

#endif
