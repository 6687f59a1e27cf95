#include "ScaleWindows.h"

#include "mstree/detail/Constants.h"

#include <numeric>

namespace mstree::detail
{
namespace
{

using Phasors = std::vector<std::complex<double>>;

/** In lines: over so many the spectrum's centre is averaged, and its change is measured. Sweeps of up to 1 / 32 cycles
 * a line, per line, are then told apart; Sentinel-1 has about 1 / 150. */
constexpr std::ptrdiff_t SweepLag = 16;

/** For each column and each row, the sum of the steps of phase to the next. Its angle is the spectrum's centre. */
std::array<Phasors, 2>
PhaseSteps(const ComplexView & image)
{
  std::array           steps{ Phasors(image.width - 1), Phasors(image.height - 1) };
  std::vector<Complex> row(image.width);
  std::vector<Complex> above = row;
  for (std::ptrdiff_t y = 0; y < image.height; ++y, row.swap(above))
  {
    std::transform(image.Row(y), image.Row(y) + image.width, row.begin(), [](std::complex<double> z) {
      const double power = z.real() * z.real() + z.imag() * z.imag();
      return power > 0 && power < HUGE_VAL ? Complex(z * (1 / std::sqrt(power))) : Complex();
    });
    for (std::size_t x = 0; x + 1 < row.size(); ++x)
    {
      steps[0][x] += Times(row[x + 1], std::conj(row[x]));
    }
    for (std::size_t x = 0; y > 0 && x < row.size(); ++x)
    {
      steps[1][y - 1] += Times(row[x], std::conj(above[x]));
    }
  }
  return steps;
}

/** In radians a line, per line; 0 unless the centre clearly moves. */
double
SweepRate(const Phasors & steps)
{
  constexpr double leastDeviations = 3;
  constexpr double leastRate = 2 * Pi * 2e-4;

  const std::size_t    lag = std::min<std::size_t>(SweepLag, steps.size() / 2);
  std::complex<double> turn;
  double               squares = 0;
  for (std::size_t i = 0; i + lag < steps.size(); ++i)
  {
    turn += steps[i + lag] * std::conj(steps[i]);
    squares += std::norm(steps[i + lag] * steps[i]);
  }
  // Without a sweep the products point along the real axis, and with a flat spectrum anywhere.
  const double rate = lag > 0 ? std::arg(turn) / static_cast<double>(lag) : 0;
  return std::norm(turn) > leastDeviations * leastDeviations * squares / 2 && std::abs(rate) > leastRate ? rate : 0;
}

/** The factors that bring each line's centre to 0. They follow it through the jump from one burst to the next. */
std::vector<Complex>
Deramping(const Phasors & steps)
{
  std::vector<Complex> factors(steps.size() + 1, 1);
  const double         rate = SweepRate(steps);
  const auto           count = static_cast<std::ptrdiff_t>(steps.size());
  Phasors              level(steps.size());
  for (std::ptrdiff_t i = 0; rate != 0 && i < count; ++i)
  {
    level[i] = steps[i] * std::polar(1.0, -rate * static_cast<double>(i));
  }
  double phase = 0;
  for (std::ptrdiff_t i = 0; rate != 0 && i < count; ++i)
  {
    const std::complex<double> near = std::accumulate(level.begin() + std::max<std::ptrdiff_t>(i - SweepLag, 0),
                                                      level.begin() + std::min(i + SweepLag + 1, count),
                                                      std::complex<double>());
    phase += std::arg(near) + rate * static_cast<double>(i);
    factors[i + 1] = Complex(std::polar(1.0, -phase));
  }
  return factors;
}

/** Joins each value with the rest of the square of which it is the first corner, by doubling. */
template <typename TJoin>
void
JoinSquares(std::vector<float> & values, std::size_t width, std::size_t side, const TJoin & join)
{
  for (const std::size_t stride : { std::size_t{ 1 }, width })
  {
    for (std::size_t done = 1; done < side; done += std::min(done, side - done))
    {
      const auto shift = static_cast<std::ptrdiff_t>(std::min(done, side - done) * stride);
      std::transform(values.begin(), values.end() - shift, values.begin() + shift, values.begin(), join);
    }
  }
}

/** Each pixel's mean of the amplitudes among the 3 x 3 around it, with a border so wide. The border and the missing
 *  pixels are infinite. Decibels would let one deep fade darken its neighbours. */
SarLevel
SmoothAmplitudes(const ComplexView & image, std::ptrdiff_t border)
{
  const std::ptrdiff_t stride = image.width + 2;
  std::vector<float>   amplitudes(static_cast<std::size_t>(stride * (image.height + 2)));
  for (std::ptrdiff_t y = 0; y < image.height; ++y)
  {
    std::transform(
      image.Row(y), image.Row(y) + image.width, &amplitudes[stride * (y + 1) + 1], [](std::complex<double> z) {
        const double power = z.real() * z.real() + z.imag() * z.imag();
        return power < HUGE_VAL ? static_cast<float>(std::sqrt(power)) : 0;
      });
  }
  SarLevel smooth{ image.width + 2 * border, image.height + 2 * border, {} };
  smooth.values.assign(static_cast<std::size_t>(smooth.width * smooth.height), HUGE_VALF);
  for (std::ptrdiff_t y = 0; y < image.height; ++y)
  {
    const float * above = &amplitudes[stride * y];
    float *       out = &smooth.values[border + smooth.width * (y + border)];
    for (std::ptrdiff_t x = 0; x < image.width; ++x)
    {
      float sum = 0;
      float count = 0;
      for (std::ptrdiff_t k = 0; k < 9; ++k)
      {
        const float own = above[x + k % 3 + k / 3 * stride];
        sum += own;
        count += own > 0 ? 1.0F : 0.0F;
      }
      out[x] = above[x + 1 + stride] > 0 ? sum / count : HUGE_VALF;
    }
  }
  return smooth;
}

/** The morphological opening of the smoothed amplitudes by a square. Unlike a mean, it keeps a coast sharp and takes
 *  nothing of an object narrower than the square. It starts at the image's first pixel, and is larger. */
SarLevel
ClutterLevel(const ComplexView & image, std::ptrdiff_t side)
{
  SarLevel level = SmoothAmplitudes(image, side - 1);
  auto & [width, height, values] = level;
  JoinSquares(values, width, side, [](float a, float b) { return std::min(a, b); });
  // A square may hang over the border, so that a strip of land there is a level too.
  const std::ptrdiff_t leastOverlap = std::min({ side / 8 + 1, image.width, image.height });
  for (std::ptrdiff_t y = 0; y < height; ++y)
  {
    const bool isNear = y >= leastOverlap - 1 && y < image.height + side - leastOverlap;
    float *    row = &values[width * y];
    std::fill_n(row, isNear ? leastOverlap - 1 : width, 0.0F);
    std::fill(row + image.width + side - leastOverlap, row + width, 0.0F);
  }
  JoinSquares(values, width, side, [](float a, float b) { return std::max(a, b); });
  return level;
}

std::vector<Complex>
Normalized(const ComplexView & image, unsigned window)
{
  const SarLevel             level = ClutterLevel(image, 3 * window / 4 + 1);
  const auto                 steps = PhaseSteps(image);
  const std::vector<Complex> across = Deramping(steps[0]);
  const std::vector<Complex> down = Deramping(steps[1]);
  std::vector<Complex>       pixels(static_cast<std::size_t>(image.width * image.height));
  for (std::ptrdiff_t y = 0; y < image.height; ++y)
  {
    for (std::ptrdiff_t x = 0; x < image.width; ++x)
    {
      pixels[x + image.width * y] = Times(image.Row(y)[x] / level.At(x, y), Times(across[x], down[y]));
    }
  }
  return pixels;
}

} // namespace

std::array<double, 2>
EstimateSweep(const ComplexView & image)
{
  constexpr std::ptrdiff_t enough = 1024;

  const auto steps = PhaseSteps(image.Window(image.width / 2, image.height / 2, enough));
  return { SweepRate(steps[0]) / (2 * Pi), SweepRate(steps[1]) / (2 * Pi) };
}

SarPyramid
PyramidFor(const SarModel & model, const ComplexView & image, unsigned levels, const Execution & execution)
{
  const std::vector<Complex> pixels = model.isLocal ? Normalized(image, model.window) : std::vector<Complex>();
  const ComplexView          own = model.isLocal ? ComplexView{ pixels.data(), image.width, image.height } : image;
  return CoherentPyramid(own, EstimateSpectrum(own), levels, execution);
}

} // namespace mstree::detail
