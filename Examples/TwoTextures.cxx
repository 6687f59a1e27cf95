// Irving, Fieguth and Willsky, "An Overlapping Tree Approach to Multiscale Stochastic Modeling and Estimation", V-C: a
// diagonal band of "wood" turned by 90 degrees within plain wood, 64x64 at 0 dB, by the general realizer.

#include "Torus.h"

#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscaleGeneralRealizationFilter.h"

#include <cstdio>

namespace
{
using Image = itk::Image<double, 2>;

constexpr int Side = 64;
constexpr int Draws = 10;

bool
IsInBand(Eigen::Index x, Eigen::Index y)
{
  return std::abs(x + y - Side) < 16;
}

Image::Pointer
ImageOf(const Field & field)
{
  const auto image = Image::New();
  image->SetRegions(itk::Size<2>::Filled(Side));
  image->Allocate();
  std::copy_n(field.data(), field.size(), image->GetBufferPointer());
  return image;
}

/** The mean square error everywhere, the stated one, and the error within 2 pixels of the band's edges. */
Eigen::Array3d
Errors(const mstree::PairCovariance & covariance, double overlap, const Field & spectrum)
{
  const auto realization = itk::MultiscaleGeneralRealizationFilter<Image>::New();
  realization->SetReferenceImage(ImageOf(spectrum));
  realization->SetCovariance(covariance);
  realization->SetOptions({ 32, 0, { overlap, overlap, 0 } });
  const auto estimation = itk::MultiscaleEstimationImageFilter<Image>::New();
  estimation->SetModel(realization->GetOutput());
  estimation->SetNoiseVariance(1);

  const Field band = Field::NullaryExpr(Side, Side, [](Eigen::Index x, Eigen::Index y) { return IsInBand(x, y); });
  const Field edges = Field::NullaryExpr(
    Side, Side, [](Eigen::Index x, Eigen::Index y) { return IsInBand(x - 2, y) != IsInBand(x + 2, y); });
  std::mt19937   random(1);
  Eigen::Array3d errors = Eigen::Array3d::Zero();
  for (int draw = 0; draw < Draws; ++draw)
  {
    Field field = (1 - band) * Filtered(WhiteNoise(Side, random), spectrum.sqrt());
    field += band * Filtered(WhiteNoise(Side, random), spectrum.sqrt()).transpose().colwise().reverse();
    estimation->SetInput(ImageOf(field + WhiteNoise(Side, random)));
    estimation->Update();
    const Field squares = (Field::Map(estimation->GetOutput()->GetBufferPointer(), Side, Side) - field).square();
    const auto  stated = Field::Map(estimation->GetVarianceOutput()->GetBufferPointer(), Side, Side);
    errors += Eigen::Array3d(squares.mean(), stated.mean(), (squares * edges).sum() / edges.sum()) / Draws;
  }
  return errors;
}

} // namespace

int
main()
try
{
  const Field spectrum = WoodSpectrum(Side);
  const auto  wood = [table = InverseTransform(spectrum)](Eigen::Index x, Eigen::Index y) {
    return table((x + Side) % Side, (y + Side) % Side);
  };
  const auto one = [&](const mstree::Index & a, const mstree::Index & b) { return wood(a[0] - b[0], a[1] - b[1]); };
  const auto two = [&](const mstree::Index & a, const mstree::Index & b) {
    const double own = IsInBand(a[0], a[1]) ? wood(a[1] - b[1], b[0] - a[0]) : one(a, b);
    return IsInBand(a[0], a[1]) == IsInBand(b[0], b[1]) ? own : 0;
  };

  std::printf("Order 32, %d draws            error  stated  at the edges\n", Draws);
  const auto report = [&](const char * name, const mstree::PairCovariance & covariance, double overlap) {
    Eigen::Array3d errors = Errors(covariance, overlap, spectrum);
    std::printf("%-28s  %.3f   %.3f   %.3f\n", name, errors[0], errors[1], errors[2]);
    return errors;
  };
  const Eigen::Array3d stationary = report("one texture, overlap 0.2", one, 0.2);
  const Eigen::Array3d plain = report("two textures, plain", two, 0);
  const Eigen::Array3d overlapped = report("two textures, overlap 0.2", two, 0.2);
  return overlapped[2] < 0.7 * stationary[2] && std::abs(plain[1] / plain[0] - 1) < 0.1 &&
             std::abs(overlapped[1] / overlapped[0] - 1) < 0.1
           ? 0
           : 1;
}
catch (const std::exception & error)
{
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
