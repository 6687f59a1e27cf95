#ifndef itkTwoParameterCfarImageFilter_hxx
#define itkTwoParameterCfarImageFilter_hxx

namespace itk
{

template <typename TImage>
void
TwoParameterCfarImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  this->AllocateOutputs();
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    const auto & spacing = this->GetInput()->GetSpacing();
    Views<float> views;
    Cfar(views.Of(this->GetInput()),
         Stencil(m_Guard, m_Ring, { spacing[0], spacing[1] }),
         this->GetOutput()->GetBufferPointer(),
         execution);
  });
}

} // namespace itk

#endif
