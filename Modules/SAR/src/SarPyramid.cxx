#include "Hamming.h"
#include "mstree/detail/Plane.h"
#include "mstree/Error.h"
#include "mstree/SarImage.h"

#include <limits>

namespace mstree::detail
{
namespace
{
constexpr float Missing = std::numeric_limits<float>::quiet_NaN();

float
Decibels(Complex z)
{
  constexpr float perNeper = 4.342944819F;

  if (const float power = z.real() * z.real() + z.imag() * z.imag(); power > 1e-30F && power < 1e30F)
  {
    return perNeper * std::log(power);
  }
  return IsMeasured(z) ? static_cast<float>(20 * std::log10(std::abs(std::complex<double>(z)))) : Missing;
}

/** Low-pass and decimation along one axis. The filter is the Hamming window's response out to its second side lobe,
 *  which holds all but a ten-thousandth of its energy. Unlike an FFT it takes any size, and does not wrap around. */
class Decimator
{
public:
  Decimator(std::ptrdiff_t length, std::ptrdiff_t factor, double centre, double bandwidth)
    : m_Length(length)
    , m_Factor(factor)
  {
    const double width = bandwidth / static_cast<double>(factor);
    const double middle = static_cast<double>(factor - 1) / 2;
    m_First = std::max(static_cast<std::ptrdiff_t>(std::ceil(middle - 4 / width)), -length);
    const std::ptrdiff_t last = std::min(static_cast<std::ptrdiff_t>(middle + 4 / width), length);
    m_Energy.push_back(0);
    for (std::ptrdiff_t offset = m_First; offset <= last; ++offset)
    {
      const double distance = static_cast<double>(offset) - middle;
      const double weight = HammingResponse(distance * width);
      m_Taps.emplace_back(weight * std::polar(1.0, -2 * Pi * centre * distance));
      m_Energy.push_back(m_Energy.back() + weight * weight);
    }
  }

  /** Calls add(fine pixel, weight) for a coarse pixel. The weights have unit energy, so borders are no darker. */
  template <typename TAdd>
  void
  ForEachTap(std::ptrdiff_t coarse, const TAdd & add) const
  {
    const std::ptrdiff_t origin = coarse * m_Factor + m_First;
    const auto           begin = static_cast<std::size_t>(std::max<std::ptrdiff_t>(-origin, 0));
    const std::size_t    end = std::min(m_Taps.size(), static_cast<std::size_t>(m_Length - origin));
    const auto           gain = static_cast<float>(1 / std::sqrt(m_Energy[end] - m_Energy[begin]));
    for (std::size_t tap = begin; tap < end; ++tap)
    {
      add(origin + static_cast<std::ptrdiff_t>(tap), m_Taps[tap] * gain);
    }
  }

private:
  std::ptrdiff_t       m_Length;
  std::ptrdiff_t       m_Factor;
  std::ptrdiff_t       m_First;
  std::vector<Complex> m_Taps;
  std::vector<double>  m_Energy;
};

SarLevel
EmptyLevel(std::ptrdiff_t width, std::ptrdiff_t height)
{
  SarLevel level{ width, height, {} };
  level.values.reserve(static_cast<std::size_t>(width * height));
  PreferLargePages(level.values.data(), level.values.capacity() * sizeof(float));
  level.values.resize(static_cast<std::size_t>(width * height));
  return level;
}

bool
HasMostChildren(const SarLevel & finer, std::ptrdiff_t x, std::ptrdiff_t y)
{
  int balance = 0;
  for (std::ptrdiff_t j = 2 * y; j < std::min(2 * y + 2, finer.height); ++j)
  {
    for (std::ptrdiff_t i = 2 * x; i < std::min(2 * x + 2, finer.width); ++i)
    {
      balance += std::isnan(finer.At(i, j)) ? -1 : 1;
    }
  }
  return balance >= 0;
}

SarLevel
CoarseLevel(const ComplexView & image,
            const SarSpectrum & spectrum,
            std::ptrdiff_t      factor,
            const SarLevel &    finer,
            const Execution &   execution)
{
  const Decimator across(image.width, factor, spectrum.centre[0], spectrum.bandwidth[0]);
  const Decimator down(image.height, factor, spectrum.centre[1], spectrum.bandwidth[1]);
  SarLevel        level = EmptyLevel((finer.width + 1) / 2, (finer.height + 1) / 2);

  std::vector<std::vector<Complex>> lines(execution.workers);
  ForEachRow(execution, { image.width, level.height, 1 }, [&](std::ptrdiff_t y, std::ptrdiff_t, unsigned worker) {
    std::vector<Complex> & line = lines[worker];
    line.assign(static_cast<std::size_t>(image.width), 0);
    down.ForEachTap(y, [&](std::ptrdiff_t row, Complex weight) {
      std::transform(line.begin(), line.end(), image.Row(row), line.begin(), [weight](Complex sum, Complex z) {
        return sum + Times(weight, z);
      });
    });
    for (std::ptrdiff_t x = 0; x < level.width; ++x)
    {
      Complex sum = 0;
      across.ForEachTap(x, [&](std::ptrdiff_t column, Complex weight) {
        sum += Times(weight, line[static_cast<std::size_t>(column)]);
      });
      level.values[static_cast<std::size_t>(x + level.width * y)] =
        HasMostChildren(finer, x, y) ? Decibels(sum) : Missing;
    }
  });
  return level;
}

void
SubtractMean(SarLevel & level)
{
  double sum = 0;
  double count = 0;
  for (const float value : level.values)
  {
    sum += std::isnan(value) ? 0 : value;
    count += std::isnan(value) ? 0 : 1;
  }
  for (float & value : level.values)
  {
    value = static_cast<float>(value - sum / count);
  }
}

std::vector<Complex>
WithZerosInGaps(const ComplexView & image)
{
  std::vector<Complex> values;
  values.reserve(static_cast<std::size_t>(image.width * image.height));
  for (std::ptrdiff_t y = 0; y < image.height; ++y)
  {
    std::transform(image.Row(y), image.Row(y) + image.width, std::back_inserter(values), [](Complex z) {
      return IsMeasured(z) ? z : Complex();
    });
  }
  return values;
}

} // namespace

SarLevel
LogDetect(const ComplexView & image, const Execution & execution)
{
  SarLevel level = EmptyLevel(image.width, image.height);
  ForEachRow(execution, { image.width, image.height, 1 }, [&](std::ptrdiff_t y, std::ptrdiff_t, unsigned) {
    std::transform(image.Row(y), image.Row(y) + image.width, level.values.begin() + y * image.width, Decibels);
  });
  return level;
}

SarPyramid
CoherentPyramid(const ComplexView & image, const SarSpectrum & spectrum, unsigned levels, const Execution & execution)
{
  if (levels < 1 || levels > MaximumSarLevels)
  {
    throw Error("a pyramid has 1 to " + std::to_string(MaximumSarLevels) + " levels, not " + std::to_string(levels));
  }
  for (unsigned axis = 0; axis < 2; ++axis)
  {
    if (!(std::abs(spectrum.centre[axis]) <= 0.5 && spectrum.bandwidth[axis] >= NarrowestBand &&
          spectrum.bandwidth[axis] <= 1))
    {
      throw Error("a spectrum's centre must be from -0.5 to 0.5 cycles a pixel, and its bandwidth from 0.1 to 1");
    }
  }
  SarPyramid pyramid;
  pyramid.push_back(LogDetect(image, execution));

  const std::vector<float> & finest = pyramid[0].values;
  const bool hasGaps = std::any_of(finest.begin(), finest.end(), [](float value) { return std::isnan(value); });
  const std::vector<Complex> copy = hasGaps && levels > 1 ? WithZerosInGaps(image) : std::vector<Complex>();
  const ComplexView          finite = copy.empty() ? image : ComplexView{ copy.data(), image.width, image.height };
  for (unsigned m = 1; m < levels; ++m)
  {
    execution.Report(1.0 * m / levels);
    pyramid.push_back(CoarseLevel(finite, spectrum, std::ptrdiff_t{ 1 } << m, pyramid.back(), execution));
  }
  std::for_each(pyramid.begin(), pyramid.end(), SubtractMean);
  return pyramid;
}

void
RequireLevels(const SarPyramid & pyramid, std::size_t levels)
{
  if (pyramid.size() < levels)
  {
    throw Error("the autoregression needs " + std::to_string(levels) + " levels, but a pyramid has " +
                std::to_string(pyramid.size()));
  }
  for (std::size_t m = 0; m < levels; ++m)
  {
    const SarLevel & level = pyramid[m];
    if (level.width < 1 || level.height < 1 ||
        level.values.size() != static_cast<std::size_t>(level.width * level.height) ||
        (m > 0 && (level.width != (pyramid[m - 1].width + 1) / 2 || level.height != (pyramid[m - 1].height + 1) / 2)))
    {
      throw Error("level " + std::to_string(m) + " of a pyramid is empty, or not half the size of the one before it");
    }
  }
}

} // namespace mstree::detail
