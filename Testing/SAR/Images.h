#ifndef mstree_SarTestImages_h
#define mstree_SarTestImages_h

#include "SAR/Speckle.h"

#include "itkMultiscaleSarBridge.h"

namespace mstree::test
{

using Complex = std::complex<double>;
using ComplexImage = itk::Image<Complex, 2>;
using RealImage = itk::MultiscaleSarImage;

template <typename TImage, typename TValue>
typename TImage::Pointer
Render(int width, int height, const TValue & value, double spacing = 1)
{
  const auto image = TImage::New();
  image->SetRegions({ { { 3, -7 } }, { { static_cast<unsigned>(width), static_cast<unsigned>(height) } } });
  image->SetSpacing(itk::Vector<double, 2>(spacing));
  image->Allocate();
  for (int i = 0; i < width * height; ++i)
  {
    image->GetBufferPointer()[i] = value(i % width, i / width);
  }
  return image;
}

inline ComplexImage::Pointer
ImageOf(SpeckleScene scene, double spacing = 1, Complex gain = 1)
{
  return Render<ComplexImage>(
    scene.width, scene.height, [&](int x, int y) { return gain * scene.At(x, y); }, spacing);
}

template <typename TFilter, typename TInput>
typename TFilter::Pointer
Applied(const TInput & input, const SarModel & model)
{
  const auto filter = TFilter::New();
  filter->SetInput(input);
  filter->SetModel(itk::MultiscaleSarModel::Of(model));
  filter->Update();
  return filter;
}

} // namespace mstree::test

#endif
