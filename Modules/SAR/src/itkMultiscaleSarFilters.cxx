// The SAR filters that are no templates.

#include "itkMultiscaleSarDiscriminatorFilter.h"
#include "itkMultiscaleScaleAutoregressionFilter.h"
#include "itkMultiscaleScaleResidualImageFilter.h"

namespace itk
{

void
MultiscaleSarDiscriminatorFilter::GenerateData()
{
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution &) {
    std::vector<mstree::SarRegion> regions = this->GetInput()->Get();
    this->GetModel()->Get().RequireDiscriminator().Judge(regions);
    this->GetOutput()->Set(std::move(regions));
  });
}

void
MultiscaleScaleAutoregressionFilter::GenerateData()
{
  std::vector<mstree::SarPyramid> pyramids(m_Owners.back() + 1);
  for (std::size_t input = 0; input < m_Owners.size(); ++input)
  {
    pyramids[m_Owners[input]].push_back(mstree::detail::LevelOf(this->GetInput(input)));
  }
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution &) {
    this->GetOutput()->Set(IdentifyAutoregression(pyramids, m_NumberOfScales, m_Order, m_ResidualLaw));
  });
}

void
MultiscaleScaleResidualImageFilter::GenerateData()
{
  std::vector<mstree::SarPyramid> pyramids(1);
  for (unsigned m = 0; m < this->GetNumberOfIndexedInputs(); ++m)
  {
    pyramids[0].push_back(mstree::detail::LevelOf(this->GetInput(m)));
  }
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution &) {
    const mstree::ScaleAutoregression & model = this->GetAutoregression()->Get();
    mstree::detail::CopyLevel(Residuals(model, pyramids[0], m_Scale), *this->GetOutput());
    m_Whiteness = CheckWhiteness(model, pyramids, m_Scale);
  });
}

} // namespace itk
