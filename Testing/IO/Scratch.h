#ifndef mstree_Scratch_h
#define mstree_Scratch_h

#include "mstree/RasterFile.h"

#include <gtest/gtest.h>

#include <cmath>
#include <fstream>
#include <random>

namespace mstree::test
{

/** Runs a test in an empty folder of its own. */
class Scratch : public testing::Test
{
protected:
  void
  SetUp() override
  {
    std::filesystem::create_directory(m_Folder);
    std::filesystem::current_path(m_Folder);
  }

  void
  TearDown() override
  {
    std::filesystem::current_path(m_Before);
    std::filesystem::remove_all(m_Folder);
  }

private:
  std::filesystem::path m_Before = std::filesystem::current_path();
  std::filesystem::path m_Folder =
    std::filesystem::temp_directory_path() / ("mstree-test-" + std::to_string(std::random_device()()));
};

inline std::string
Contents(const std::string & path)
{
  std::ifstream file(path, std::ios::binary);
  return { std::istreambuf_iterator<char>(file), {} };
}

/** Whole numbers that vary smoothly, with some noise and every seventh pixel missing. */
inline Raster
GappyRaster(const Index & size, std::size_t bands = 1)
{
  std::mt19937 random(1);
  Raster       raster;
  raster.grid = { size[2] > 1 ? 3U : 2U, size };
  raster.bands.resize(bands);
  for (Band & band : raster.bands)
  {
    ForEachPixel({ {}, size }, [&](const Index & pixel) {
      const double wave =
        100 * std::sin(0.2 * static_cast<double>(pixel[0] + pixel[2])) * std::cos(0.1 * static_cast<double>(pixel[1]));
      band.values.push_back(band.values.size() % 7 == 3 ? NAN : std::round(wave) + static_cast<double>(random() % 9));
    });
  }
  return raster;
}

inline bool
SameValues(const std::vector<double> & a, const std::vector<double> & b)
{
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](double x, double y) {
    return x == y || (std::isnan(x) && std::isnan(y));
  });
}

} // namespace mstree::test

#endif
