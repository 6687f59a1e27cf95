#ifndef itkPolarimetricWhiteningImageFilter_hxx
#define itkPolarimetricWhiteningImageFilter_hxx

namespace itk
{

template <typename TImage>
void
PolarimetricWhiteningImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  const mstree::Grid grid = GridOf(*this->GetHH());
  RequireSameGrid(grid, GridOf(*this->GetHV()), "HV image");
  RequireSameGrid(grid, GridOf(*this->GetVV()), "VV image");
  if (this->GetClutterMask() != nullptr)
  {
    RequireSameGrid(grid, GridOf(*this->GetClutterMask()), "mask");
  }
  this->AllocateOutputs();
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    Views<Complex> views;
    WhitenPolarimetric({ views.Of(this->GetHH()), views.Of(this->GetHV()), views.Of(this->GetVV()) },
                       WholeBuffer(this->GetClutterMask()),
                       this->GetOutput()->GetBufferPointer(),
                       execution);
  });
}

} // namespace itk

#endif
