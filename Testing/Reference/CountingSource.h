#ifndef mstree_CountingSource_h
#define mstree_CountingSource_h

#include "Reference/DenseGrid.h"
#include "itkMultiscalePieces.h"

#include "itkStreamingImageFilter.h"

namespace mstree::test
{
using Image = itk::Image<double, 2>;

/** Gappy, and far rougher at one end, so that local variance has its say. */
inline std::vector<Measurement>
UnevenData(const Index & size, unsigned seed)
{
  std::vector<Measurement> data = RandomData(size, 0.1, seed);
  for (std::size_t i = 0; i < data.size(); ++i)
  {
    data[i].value *= std::exp(4.0 * static_cast<double>(PixelAt(i, size)[0]) / static_cast<double>(size[0]) - 2);
  }
  return data;
}

/** Makes just what is requested, and counts it. */
class CountingSource : public itk::ImageSource<Image>
{
public:
  using Self = CountingSource;
  using Pointer = itk::SmartPointer<Self>;
  itkNewMacro(Self);

  Index       size{ 420, 390, 1 };
  unsigned    seed = 1;
  std::size_t largest = 0;
  std::size_t total = 0;

protected:
  void
  GenerateOutputInformation() override
  {
    GetOutput()->SetLargestPossibleRegion(
      { { { -7, 20 } }, { { static_cast<std::size_t>(size[0]), static_cast<std::size_t>(size[1]) } } });
    m_Data = UnevenData(size, seed);
  }

  void
  GenerateData() override
  {
    AllocateOutputs();
    const Box box = detail::BoxOf(*GetOutput(), GetOutput()->GetBufferedRegion());
    ForEachPixel(box, [&](const Index & pixel) {
      GetOutput()->GetBufferPointer()[detail::PlaceIn(box, pixel)] = m_Data[LinearIndex(pixel, size)].value;
    });
    largest = std::max(largest, PixelCount(box.size));
    total += PixelCount(box.size);
  }

private:
  std::vector<Measurement> m_Data;
};

inline Vector
PixelsOf(Image * image, unsigned divisions)
{
  const auto streamer = itk::StreamingImageFilter<Image, Image>::New();
  streamer->SetInput(image);
  streamer->SetNumberOfStreamDivisions(divisions);
  streamer->Update();
  const Vector values =
    Vector::Map(streamer->GetOutput()->GetBufferPointer(), streamer->GetOutput()->GetPixelContainer()->Size());
  return values.array().isNaN().select(99, values);
}

} // namespace mstree::test

#endif
