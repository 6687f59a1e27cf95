#ifndef itkMultiscaleSarTrainingFilter_hxx
#define itkMultiscaleSarTrainingFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleSarTrainingFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  Views<Complex>        views;
  std::vector<SarScene> chips;
  std::vector<SarScene> clutter;
  for (std::size_t i = 0; i < m_IsManMade.size(); ++i)
  {
    (m_IsManMade[i] ? chips : clutter).push_back(views.SceneOf(static_cast<const TImage *>(this->GetInput(i))));
  }
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    auto [model, summary] = TrainSar(chips, clutter, m_Options, execution);
    m_Summary = summary;
    this->GetOutput()->Set(std::move(model));
  });
}

} // namespace itk

#endif
