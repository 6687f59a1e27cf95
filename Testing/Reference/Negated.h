#ifndef mstree_Negated_h
#define mstree_Negated_h

#include "itkImage.h"
#include "itkImageAdaptor.h"

#include <algorithm>

namespace mstree::test
{

template <typename TPixel>
struct Negation
{
  using InternalType = TPixel;
  using ExternalType = TPixel;

  static TPixel
  Get(const TPixel & stored)
  {
    return -stored;
  }
};

template <typename TImage>
using Negated = itk::ImageAdaptor<TImage, Negation<typename TImage::PixelType>>;

/** An adaptor with the image's pixels, over a buffer of their negatives. */
template <typename TImage>
auto
BehindAdaptor(const TImage * image)
{
  const auto stored = TImage::New();
  stored->CopyInformation(image);
  stored->SetRegions(image->GetBufferedRegion());
  stored->Allocate();
  std::transform(image->GetBufferPointer(),
                 image->GetBufferPointer() + image->GetPixelContainer()->Size(),
                 stored->GetBufferPointer(),
                 std::negate<>());
  auto adaptor = Negated<TImage>::New();
  adaptor->SetImage(stored);
  return adaptor;
}

/** Updates a filter, and returns the pixels of its output. */
template <typename TFilter>
auto
ResultOf(const TFilter & filter)
{
  filter->Update();
  const auto * first = filter->GetOutput()->GetBufferPointer();
  return std::vector(first, first + filter->GetOutput()->GetPixelContainer()->Size());
}

} // namespace mstree::test

#endif
