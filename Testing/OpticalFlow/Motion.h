#ifndef mstree_TestMotion_h
#define mstree_TestMotion_h

#include "Reference/Scene.h"

namespace mstree::test
{

using Image = itk::Image<float, 2>;
using Move = itk::Vector<double, 2>;
using Place = itk::Point<double, 2>;

inline const auto &
Plain()
{
  static const auto geometry = Geometry<2>({ 151, 130 }, { 1, 1 }, false);
  return *geometry;
}

/** The mean of value(index, point) within `radius` of the centre, after an update. */
template <typename TFilter, typename TValue>
double
MeanOf(const TFilter & filter, const TValue & value, double radius = 45)
{
  filter->UpdateLargestPossibleRegion();
  double sum = 0;
  double count = 0;
  ForEachPoint(*filter->GetOutput(), [&](const auto & index, const auto & p) {
    if (p.GetVectorFromOrigin().GetNorm() < radius)
    {
      sum += value(index, p);
      ++count;
    }
  });
  return sum / count;
}

template <typename TFilter, typename TMotion>
double
MeanError(const TFilter & filter, const TMotion & motion, double radius = 45)
{
  return MeanOf(
    filter,
    [&](const auto & i, const auto & p) { return (filter->GetOutput()->GetPixel(i) - motion(p)).GetNorm(); },
    radius);
}

} // namespace mstree::test

#endif
