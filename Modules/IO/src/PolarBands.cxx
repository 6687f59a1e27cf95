#include "mstree/detail/Constants.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

bool
Mentions(const std::string & text, const char * word)
{
  return LowerCase(text).find(word) != std::string::npos;
}

/** "In-phase" is the real part, and "quadrature phase" the imaginary one. */
bool
IsNamedPhase(const Band & band)
{
  const std::string name = LowerCase(band.description);
  return Mentions(name, "phase") && name.rfind("in", 0) != 0 && !Mentions(name, "quadrature");
}

/** Of the second parts, where the first is measured. */
struct PhaseSurvey
{
  PhaseSurvey(const std::complex<float> * values, std::size_t size)
  {
    // Real and imaginary parts need not be read to the end.
    constexpr double plenty = 1 << 14;
    for (const std::complex<float> * z = values; z != values + size && !(hasNegativeMagnitude && count > plenty); ++z)
    {
      if (const double own = z->imag(); std::abs(z->real()) > 0 && !std::isnan(own))
      {
        ++count;
        sum += own;
        squares += own * own;
        least = std::min(least, own);
        most = std::max(most, own);
        hasNegativeMagnitude = hasNegativeMagnitude || z->real() < 0;
      }
    }
  }

  /** Speckle's phases are uniform, from 0 or around it, as no second polarization is. */
  [[nodiscard]] bool
  IsUniformOver(double turn) const
  {
    constexpr double enough = 32;

    const double mean = sum / count;
    const double deviation = std::sqrt(squares / count - mean * mean);
    const double tolerance = turn * (0.02 + 1.5 / std::sqrt(count));
    const double middle = least < -1e-3 * turn ? 0 : turn / 2;
    return count >= enough && std::max(most - middle, middle - least) < 0.501 * turn &&
           std::abs(mean - middle) < tolerance && std::abs(deviation - turn / std::sqrt(12)) < tolerance / 2;
  }

  double count = 0;
  double sum = 0;
  double squares = 0;
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  bool   hasNegativeMagnitude = false;
};

/** What a full turn counts, or 0 if the values are no magnitudes and phases. */
double
FullTurn(const Band & phase, const PhaseSurvey & survey)
{
  const bool isNamed = IsNamedPhase(phase);
  if (isNamed && (Mentions(phase.unit, "rad") || Mentions(phase.unit, "deg")))
  {
    return Mentions(phase.unit, "rad") ? 2 * Pi : 360;
  }
  // Whole numbers count in steps of a turn. A picture's bytes may be uniform by a stretch.
  for (const double turn : { 2 * Pi, 256.0, 360.0, 4096.0, 65536.0 })
  {
    if (isNamed ? survey.most - survey.least < 1.001 * turn : turn != 256 && survey.IsUniformOver(turn))
    {
      return turn;
    }
  }
  return isNamed ? 65536 : 0;
}

} // namespace

void
ConvertIfPolar(const Raster & raster, std::complex<float> * values, std::size_t count)
{
  if (raster.isComplex)
  {
    return;
  }
  const std::size_t phase = IsNamedPhase(raster.bands[0]) ? 0 : 1;
  if (phase == 0)
  {
    std::for_each_n(values, count, [](std::complex<float> & z) { z = { z.imag(), z.real() }; });
  }
  const PhaseSurvey survey(values, count);
  // Among few pixels, imaginary parts may pass for uniform by chance.
  constexpr double enough = 1000;
  if (survey.hasNegativeMagnitude && survey.count < enough && !IsNamedPhase(raster.bands[phase]))
  {
    return;
  }
  if (const double turn = FullTurn(raster.bands[phase], survey); turn > 0)
  {
    if (survey.hasNegativeMagnitude)
    {
      throw Error("it has negative magnitudes beside its phases; they must not be decibels");
    }
    const bool isPower = Mentions(raster.bands[1 - phase].description, "intensity");
    std::for_each_n(values, count, [&](std::complex<float> & z) {
      const auto angle = static_cast<float>(2 * Pi / turn * z.imag());
      z = (isPower ? std::sqrt(z.real()) : z.real()) * std::complex(std::cos(angle), std::sin(angle));
    });
  }
}

} // namespace mstree::detail
