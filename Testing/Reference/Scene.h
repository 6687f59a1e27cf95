#ifndef mstree_Scene_h
#define mstree_Scene_h

#include "itkImage.h"
#include "itkIndexRange.h"

#include <gtest/gtest.h>

#include <random>

namespace mstree::test
{

/** A grid whose region does not start at 0, centred on the physical origin, and turned and flipped if `isOblique`. */
template <unsigned D>
typename itk::ImageBase<D>::Pointer
Geometry(const itk::Size<D> & size, const std::array<double, D> & spacing, bool isOblique)
{
  auto geometry = itk::ImageBase<D>::New();
  geometry->SetRegions({ itk::Index<D>::Filled(-5), size });
  geometry->SetSpacing(spacing.data());
  auto direction = geometry->GetDirection();
  if (isOblique)
  {
    direction(0, 0) = 0.6;
    direction(0, D - 1) = direction(D - 1, 0) = 0.8;
    direction(D - 1, D - 1) = -0.6;
  }
  geometry->SetDirection(direction);
  itk::Vector<double, D> toCentre;
  for (unsigned axis = 0; axis < D; ++axis)
  {
    toCentre[axis] = spacing[axis] * (static_cast<double>(size[axis] - 1) / 2 - 5);
  }
  geometry->SetOrigin((-(direction * toCentre)).GetDataPointer());
  return geometry;
}

/** Calls visit(index, physical point). */
template <unsigned D, typename TVisitor>
void
ForEachPoint(const itk::ImageBase<D> & image, const TVisitor & visit)
{
  for (const itk::Index<D> & index : itk::ImageRegionIndexRange<D>(image.GetLargestPossibleRegion()))
  {
    visit(index, image.template TransformIndexToPhysicalPoint<double>(index));
  }
}

template <typename TPixel, unsigned D, typename TValue>
auto
Render(const itk::ImageBase<D> & geometry, const TValue & value)
{
  auto image = itk::Image<TPixel, D>::New();
  image->CopyInformation(&geometry);
  image->SetRegions(geometry.GetLargestPossibleRegion());
  image->Allocate();
  ForEachPoint(geometry, [&](const auto & index, const auto & point) { image->SetPixel(index, value(point)); });
  return image;
}

/** Seeded waves from 6 to 60 units long, which can be sampled exactly anywhere. Values stay within ±1. */
template <unsigned D>
class Waves
{
public:
  explicit Waves(unsigned seed)
  {
    std::mt19937 random(seed);
    for (std::size_t i = 0; i < m_Waves.size(); ++i)
    {
      std::generate(m_Waves[i].Begin(), m_Waves[i].End(), [&] { return std::normal_distribution<>()(random); });
      m_Waves[i] *= std::pow(0.1, static_cast<double>(i) / Count) / m_Waves[i].GetNorm();
      m_Phases[i] = static_cast<double>(random() % 628) / 100;
    }
  }

  double
  operator()(const itk::Point<double, D> & point) const
  {
    double sum = 0;
    for (std::size_t i = 0; i < m_Waves.size(); ++i)
    {
      sum += std::sin(m_Waves[i] * point.GetVectorFromOrigin() + m_Phases[i]);
    }
    return sum / Count;
  }

private:
  static constexpr std::size_t Count = 24;

  std::array<itk::Vector<double, D>, Count> m_Waves;
  std::array<double, Count>                 m_Phases{};
};

} // namespace mstree::test

#endif
