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
    Views<Complex>           views;
    const PolarimetricPixels pixels{
      mstree::PixelCount(grid.size),
      { views.Of(this->GetHH()).data, views.Of(this->GetHV()).data, views.Of(this->GetVV()).data }
    };
    Whitening whitening;
    whitening.Add(pixels, WholeBuffer(this->GetClutterMask()), Stage(execution, 0, 0.5));
    whitening.Apply(pixels, this->GetOutput()->GetBufferPointer(), Stage(execution, 0.5, 1));
  });
}

} // namespace itk

#endif
