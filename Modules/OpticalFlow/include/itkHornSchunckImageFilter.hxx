#ifndef itkHornSchunckImageFilter_hxx
#define itkHornSchunckImageFilter_hxx

namespace itk
{

template <typename TImage>
void
HornSchunckImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  const auto *                        gradient = this->GetInput();
  const mstree::Grid                  grid = GridOf(*gradient);
  const FlowConstraints<const double> constraints{
    Numbers(gradient), NumbersOnGridOf(gradient, this->GetDifferenceImage(), "difference image"), nullptr
  };
  double *          flow = AllocateNumbers(this->GetOutput());
  const std::size_t count = grid.dimension * mstree::PixelCount(grid.size);
  if (const DisplacementFieldType * start = this->GetInitialDisplacementField())
  {
    std::copy_n(NumbersOnGridOf(gradient, start, "initial displacement field"), count, flow);
  }
  else
  {
    std::fill_n(flow, count, 0.0);
  }
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    RelaxHornSchunck(grid, constraints, m_NoiseVariance, m_NumberOfIterations, flow, execution);
  });
}

} // namespace itk

#endif
