#include "Hamming.h"
#include "mstree/Error.h"
#include "mstree/SarImage.h"

#include <utility>

namespace mstree::detail
{
namespace
{

/** The mean of exp(i (φ₁ - φ₂)) for circular Gaussians of correlation ρ: (E(ρ) - (1 - ρ²) K(ρ)) / ρ, with the complete
 *  elliptic integrals from the arithmetic-geometric mean. */
double
PhaseCorrelation(double rho)
{
  double a = 1;
  double b = std::sqrt(1 - rho * rho);
  double sum = rho * rho / 2;
  for (unsigned step = 0; step < 7; ++step)
  {
    sum += (1U << step) * (a - b) * (a - b) / 4;
    b = std::sqrt(std::exchange(a, (a + b) / 2) * b);
  }
  return Pi / (2 * a) * (rho * rho - sum) / rho;
}

double
BandwidthOf(double phaseCorrelation)
{
  double narrow = NarrowestBand;
  double wide = 1;
  if (phaseCorrelation <= PhaseCorrelation(HammingCorrelation(wide)))
  {
    return wide;
  }
  while (wide - narrow > 1e-8)
  {
    const double middle = (narrow + wide) / 2;
    (PhaseCorrelation(HammingCorrelation(middle)) > phaseCorrelation ? narrow : wide) = middle;
  }
  return wide;
}

void
ReadPhases(const Complex * row, std::vector<std::complex<double>> & phases)
{
  for (std::complex<double> & phase : phases)
  {
    const std::complex<double> z = *row;
    phase = IsMeasured(*row++) ? z * (1 / std::sqrt(z.real() * z.real() + z.imag() * z.imag())) : 0;
  }
}

} // namespace

void
RequirePhase(const ComplexView & image)
{
  constexpr std::size_t enough = 32;

  std::size_t measured = 0;
  bool        hasNegative = false;
  bool        hasImaginary = false;
  for (std::ptrdiff_t y = 0; y < image.height; ++y)
  {
    for (const Complex * z = image.Row(y); z != image.Row(y) + image.width; ++z)
    {
      if (IsMeasured(*z))
      {
        ++measured;
        hasNegative = hasNegative || z->real() < 0;
        hasImaginary = hasImaginary || z->imag() != 0;
      }
    }
    if (hasNegative && hasImaginary)
    {
      return;
    }
  }
  if (measured == 0)
  {
    throw Error("every pixel of the image is 0 or missing");
  }
  if (!hasImaginary || measured >= enough)
  {
    throw Error(
      std::string("the image seems to hold amplitudes, since ") +
      (hasImaginary ? "no real part is negative" : "every imaginary part is 0") +
      "; the method needs phase, as the real and imaginary parts of a single-look complex image, and sar cfar "
      "needs none");
  }
}

SarSpectrum
EstimateSpectrum(const ComplexView & image)
{
  constexpr std::ptrdiff_t enoughPixels = 1 << 20;

  std::array<std::complex<double>, 2> sum{};
  std::array<double, 2>               pairs{};
  std::vector<std::complex<double>>   row(static_cast<std::size_t>(image.width));
  std::vector<std::complex<double>>   below = row;
  const auto add = [&](unsigned axis, const std::complex<double> & from, const std::complex<double> & to) {
    sum[axis] += to * std::conj(from);
    pairs[axis] += from != 0.0 && to != 0.0 ? 1 : 0;
  };
  const std::ptrdiff_t step = 1 + image.width * image.height / enoughPixels;
  for (std::ptrdiff_t y = 0; y + 1 < image.height; y += step)
  {
    row.swap(below);
    if (y == 0 || step > 1)
    {
      ReadPhases(image.Row(y), row);
    }
    ReadPhases(image.Row(y + 1), below);
    for (std::size_t x = 0; x + 1 < row.size(); ++x)
    {
      add(0, row[x], row[x + 1]);
      add(1, row[x], below[x]);
    }
  }

  SarSpectrum spectrum;
  for (unsigned axis = 0; axis < 2; ++axis)
  {
    // A flat spectrum has no centre to find.
    if (std::abs(sum[axis]) > 3 * std::sqrt(pairs[axis]))
    {
      spectrum.centre[axis] = std::arg(sum[axis]) / (2 * Pi);
      spectrum.bandwidth[axis] = BandwidthOf(std::abs(sum[axis]) / pairs[axis]);
    }
  }
  return spectrum;
}

} // namespace mstree::detail
