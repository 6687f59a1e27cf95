#ifndef itkMultiscaleSarDetectionFilter_hxx
#define itkMultiscaleSarDetectionFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleSarDetectionFilter<TImage>::GenerateData()
{
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    const mstree::SarDiscriminator & rule = this->GetModel()->Get().RequireDiscriminator();
    std::vector<mstree::SarRegion>   regions = this->FindRegions(execution);
    rule.Judge(regions);
    this->GetOutput()->Set(std::move(regions));
  });
}

} // namespace itk

#endif
