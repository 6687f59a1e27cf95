#ifndef itkMultiscaleRegularizationImageFilter_hxx
#define itkMultiscaleRegularizationImageFilter_hxx

namespace itk
{

template <typename TImage>
MultiscaleRegularizationImageFilter<TImage>::MultiscaleRegularizationImageFilter()
{
  this->AddRequiredInputName("DifferenceImage");
  this->AddRequiredInputName("NoiseVarianceImage");
  this->SetNumberOfRequiredOutputs(4);
  for (const unsigned index : { 1, 2, 3 })
  {
    this->SetNthOutput(index, Self::MakeOutput(index));
  }
}

template <typename TImage>
DataObject::Pointer
MultiscaleRegularizationImageFilter<TImage>::MakeOutput(ProcessObject::DataObjectPointerArraySizeType index)
{
  switch (index)
  {
    case 1:
      return CovarianceImageType::New().GetPointer();
    case 2:
      return ScaleImageType::New().GetPointer();
    case 3:
      return RealImageType::New().GetPointer();
    default:
      return Superclass::MakeOutput(index);
  }
}

template <typename TImage>
void
MultiscaleRegularizationImageFilter<TImage>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  this->EmptyUnless(m_ComputeErrors, this->GetCovarianceOutput());
  this->EmptyUnless(m_ComputeErrors, this->GetBestScaleOutput());
  this->EmptyUnless(m_ComputeErrors, this->GetResidualOutput());
}

template <typename TImage>
void
MultiscaleRegularizationImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  const auto *                        gradient = this->GetInput();
  const mstree::Grid                  grid = GridOf(*gradient);
  const FlowConstraints<const double> constraints{
    Numbers(gradient),
    NumbersOnGridOf(gradient, this->GetDifferenceImage(), "difference image"),
    NumbersOnGridOf(gradient, this->GetNoiseVarianceImage(), "noise variance image")
  };
  m_Tree.reset();
  m_Geometry->CopyInformation(gradient);
  m_HasCovariance = m_ComputeErrors;
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    m_Tree =
      std::make_unique<TreeFlow>(grid, constraints, mstree::FlowPrior{ m_B, m_Mu, m_P }, m_ComputeErrors, execution);
    double * flow = AllocateNumbers(this->GetOutput());
    m_Tree->CopyFlow(m_Tree->Scales() - 1, flow);
    if (m_PostFilter)
    {
      SmoothBinomial(grid.size, ImageDimension, flow, execution);
    }
    if (m_ComputeErrors)
    {
      m_Tree->CopyCovariance(m_Tree->Scales() - 1, AllocateNumbers(this->GetCovarianceOutput()));
      m_Tree->CopyBestScale(AllocateNumbers(this->GetBestScaleOutput()));
      Generate(*this->GetResidualOutput(), execution, [&](const mstree::Index &, std::size_t i) {
        const double * g = constraints.gradient + ImageDimension * i;
        return constraints.value[i] - std::inner_product(g, g + ImageDimension, flow + ImageDimension * i, 0.0);
      });
    }
  });
}

template <typename TImage>
template <typename TResult>
typename TResult::Pointer
MultiscaleRegularizationImageFilter<TImage>::ImageOfScale(unsigned scale) const
{
  if (scale >= this->GetNumberOfScales())
  {
    itkExceptionMacro("there is no scale " << scale << ": the last update made " << this->GetNumberOfScales());
  }
  Size<ImageDimension> side;
  Size<ImageDimension> count;
  std::copy_n(m_Tree->Block(scale).begin(), ImageDimension, side.begin());
  std::copy_n(m_Tree->Size(scale).begin(), ImageDimension, count.begin());
  auto image = TResult::New();
  mstree::detail::SetBlockGeometry<ImageDimension>(*image, *m_Geometry, side, count);
  image->SetRequestedRegionToLargestPossibleRegion();
  return image;
}

template <typename TImage>
auto
MultiscaleRegularizationImageFilter<TImage>::GetFlowAtScale(unsigned scale) const ->
  typename DisplacementFieldType::Pointer
{
  auto image = this->template ImageOfScale<DisplacementFieldType>(scale);
  m_Tree->CopyFlow(scale, mstree::detail::AllocateNumbers(image.GetPointer()));
  return image;
}

template <typename TImage>
auto
MultiscaleRegularizationImageFilter<TImage>::GetCovarianceAtScale(unsigned scale) const ->
  typename CovarianceImageType::Pointer
{
  auto image = this->template ImageOfScale<CovarianceImageType>(scale);
  if (!m_HasCovariance)
  {
    itkExceptionMacro("the last update had ComputeErrors off");
  }
  m_Tree->CopyCovariance(scale, mstree::detail::AllocateNumbers(image.GetPointer()));
  return image;
}

template <typename TImage>
void
MultiscaleRegularizationImageFilter<TImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "B: " << m_B << std::endl;
  os << indent << "Mu: " << m_Mu << std::endl;
  os << indent << "P: " << m_P << std::endl;
  os << indent << "PostFilter: " << m_PostFilter << std::endl;
  os << indent << "ComputeErrors: " << m_ComputeErrors << std::endl;
}

} // namespace itk

#endif
