#ifndef itkMultiscaleSarDiscriminantImageFilter_hxx
#define itkMultiscaleSarDiscriminantImageFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleSarDiscriminantImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  this->AllocateOutputs();
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    Views<Complex> views;
    DiscriminantMap(
      this->GetModel()->Get(), views.Of(this->GetInput()), this->GetOutput()->GetBufferPointer(), execution);
  });
}

} // namespace itk

#endif
