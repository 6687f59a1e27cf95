#ifndef itkMultiscaleSarScoreFilter_hxx
#define itkMultiscaleSarScoreFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleSarScoreFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    this->GetOutput()->Set(
      ScoreSar(this->GetModel()->Get(), Views<Complex>().SceneOf(this->GetInput()), m_Subject, execution));
  });
}

} // namespace itk

#endif
