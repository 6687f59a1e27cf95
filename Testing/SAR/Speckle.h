#ifndef mstree_Speckle_h
#define mstree_Speckle_h

#include <algorithm>
#include <complex>
#include <random>
#include <vector>

namespace mstree::test
{

/** A complex scene, row by row: white speckle of power 1, and objects made of a few strong scatterers. */
struct SpeckleScene
{
  SpeckleScene(int across, int down, unsigned seed)
    : width(across)
    , height(down)
    , values(static_cast<std::size_t>(across) * down)
    , random(seed)
  {
    std::generate(values.begin(), values.end(), [this] { return Draw(); });
  }

  std::complex<double>
  Draw()
  {
    std::normal_distribution<double> normal(0, std::sqrt(0.5));
    return { normal(random), normal(random) };
  }

  std::complex<double> &
  At(int x, int y)
  {
    return values[x + static_cast<std::size_t>(width) * y];
  }

  /** About 22 pixels by 10, along either axis. */
  void
  AddVehicle(int x, int y)
  {
    const bool                          isUpright = random() % 2 == 0;
    const int                           half = 9 + static_cast<int>(random() % 4);
    std::lognormal_distribution<double> strength(1.7, 0.7);
    for (int along = -half; along <= half; ++along)
    {
      for (int aside = -5; aside <= 5; ++aside)
      {
        At(x + (isUpright ? aside : along), y + (isUpright ? along : aside)) += strength(random) * Draw();
      }
    }
  }

  static SpeckleScene
  Chip(unsigned seed)
  {
    SpeckleScene chip(96, 96, seed);
    chip.AddVehicle(48, 48);
    return chip;
  }

  int                               width;
  int                               height;
  std::vector<std::complex<double>> values;
  std::mt19937                      random;
};

} // namespace mstree::test

#endif
