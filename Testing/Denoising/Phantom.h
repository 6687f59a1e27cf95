#ifndef mstree_Phantom_h
#define mstree_Phantom_h

#include "mstree/Grid.h"
#include "mstree/NormalStream.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace mstree::test
{

/** Balls of two brightnesses on a wavy ground, from about 40 to 200. */
inline std::vector<double>
Phantom(const Index & size)
{
  std::vector<double> values;
  ForEachPixel({ {}, size }, [&](const Index & pixel) {
    const auto   x = static_cast<double>(pixel[0]);
    const auto   y = static_cast<double>(pixel[1]);
    const double z = size[2] > 1 ? std::fmod(static_cast<double>(pixel[2]), 31) - 15 : 0;
    const double radius = std::hypot(std::fmod(x, 47) - 23, std::fmod(y, 43) - 21, z);
    const double height = (pixel[0] / 47 + pixel[1] / 43) % 2 == 0 ? 140 : 60;
    values.push_back(50 + 10 * std::sin(x / 9) * std::cos(y / 13) + height * std::clamp(12.5 - radius, 0.0, 1.0));
  });
  return values;
}

/** Of variance 1. Smoothed, it has the filter (1, 2, 1) along x and y, and neighbours a correlation of 2/3. */
inline std::vector<double>
UnitNoise(const Index & size, unsigned seed, bool isSmoothed = false)
{
  const Index         wide{ size[0] + 2, size[1] + 2, size[2] };
  std::vector<double> white(PixelCount(wide));
  std::generate(white.begin(), white.end(), detail::NormalStream(seed, 0));
  std::vector<double> values;
  ForEachPixel({ {}, size }, [&](const Index & pixel) {
    double sum = 0;
    ForEachPixel({ pixel, { 3, 3, 1 } }, [&](const Index & at) {
      sum += (at[0] == pixel[0] + 1 ? 2 : 1) * (at[1] == pixel[1] + 1 ? 2 : 1) * white[LinearIndex(at, wide)];
    });
    values.push_back(isSmoothed ? sum / 6 : white[LinearIndex(pixel, wide)]);
  });
  return values;
}

inline std::vector<double>
Plus(std::vector<double> values, double factor, const std::vector<double> & others)
{
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    values[i] += factor * others[i];
  }
  return values;
}

/** Over the pixels that both have. */
inline double
Distance(const std::vector<double> & a, const std::vector<double> & b)
{
  double sum = 0;
  double count = 0;
  for (const double difference : Plus(a, -1, b))
  {
    sum += std::isnan(difference) ? 0 : difference * difference;
    count += std::isnan(difference) ? 0 : 1;
  }
  return std::sqrt(sum / count);
}

} // namespace mstree::test

#endif
