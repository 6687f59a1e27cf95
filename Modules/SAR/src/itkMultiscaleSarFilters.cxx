// The SAR filters that are no templates.

#include "itkCovarianceWhiteningImageFilter.h"
#include "itkMultiscaleSarDiscriminatorFilter.h"
#include "itkMultiscaleScaleAutoregressionFilter.h"
#include "itkMultiscaleScaleResidualImageFilter.h"

namespace itk
{

void
CovarianceWhiteningImageFilter::GenerateData()
{
  using namespace mstree::detail;
  const mstree::Grid grid = GridOf(*this->GetInput());
  if (this->GetClutterMask() != nullptr)
  {
    RequireSameGrid(grid, GridOf(*this->GetClutterMask()), "mask");
  }
  RequireWhole(this->GetInput());
  this->AllocateOutputs();
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    const PolarimetricPixels pixels{ mstree::PixelCount(grid.size),
                                     {},
                                     this->GetInput()->GetBufferPointer(),
                                     this->GetInput()->GetNumberOfComponentsPerPixel() };
    Whitening                whitening;
    whitening.Add(pixels, WholeBuffer(this->GetClutterMask()), Stage(execution, 0, 0.5));
    whitening.Apply(pixels, this->GetOutput()->GetBufferPointer(), Stage(execution, 0.5, 1));
  });
}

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
