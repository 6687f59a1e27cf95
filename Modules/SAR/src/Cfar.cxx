#include "mstree/detail/Plane.h"
#include "mstree/detail/Quantile.h"
#include "mstree/Error.h"
#include "mstree/SarImage.h"

#include <limits>
#include <string>

namespace mstree::detail
{
namespace
{

constexpr float LeastRingPixels = 8;
constexpr float Largest = std::numeric_limits<float>::max();

/** The count, sum and sum of squares of the measured pixels in a box that moves down an image. */
class MovingBox
{
public:
  MovingBox(const PixelView<float> & image, const std::array<std::ptrdiff_t, 2> & reach, std::ptrdiff_t y, float level)
    : m_Image(image)
    , m_Reach(reach)
    , m_Level(level)
    , m_Nothing(static_cast<std::size_t>(image.width), NAN)
  {
    m_Columns.fill(std::vector<double>(m_Nothing.size()));
    m_Running.fill(std::vector<double>(m_Nothing.size() + static_cast<std::size_t>(2 * reach[0] + 1)));
    for (std::ptrdiff_t row = std::max<std::ptrdiff_t>(y - reach[1] - 1, 0); row < y + reach[1]; ++row)
    {
      Exchange(RowOrNothing(row), m_Nothing.data());
    }
  }

  /** To the row after the last, or at first to the row of the constructor. */
  void
  MoveTo(std::ptrdiff_t y)
  {
    Exchange(RowOrNothing(y + m_Reach[1]), RowOrNothing(y - m_Reach[1] - 1));
    const std::ptrdiff_t lead = m_Reach[0] + 1;
    const std::array     from{ m_Columns[0].data(), m_Columns[1].data(), m_Columns[2].data() };
    const std::array     to{ m_Running[0].data() + lead, m_Running[1].data() + lead, m_Running[2].data() + lead };
    double               count = 0;
    double               sum = 0;
    double               squares = 0;
    for (std::ptrdiff_t x = 0; x < m_Image.width; ++x)
    {
      to[0][x] = count += from[0][x];
      to[1][x] = sum += from[1][x];
      to[2][x] = squares += from[2][x];
    }
    for (double * running : to)
    {
      std::fill_n(running + m_Image.width, m_Reach[0], running[m_Image.width - 1]);
    }
  }

  struct RingSums
  {
    /** Of a power of the pixels in the ring around pixel x. */
    [[nodiscard]] double
    Sum(unsigned power, std::ptrdiff_t x) const
    {
      return outer[power][x + outerSide] - outer[power][x] - (inner[power][x + innerSide] - inner[power][x]);
    }

    std::array<const double *, 3> outer;
    std::array<const double *, 3> inner;
    std::ptrdiff_t                outerSide;
    std::ptrdiff_t                innerSide;
  };

  /** This box less a smaller one. */
  [[nodiscard]] RingSums
  Ring(const MovingBox & inner) const
  {
    return { { m_Running[0].data(), m_Running[1].data(), m_Running[2].data() },
             { inner.m_Running[0].data(), inner.m_Running[1].data(), inner.m_Running[2].data() },
             2 * m_Reach[0] + 1,
             2 * inner.m_Reach[0] + 1 };
  }

  [[nodiscard]] double
  AllSquares() const
  {
    return m_Running[2].back();
  }

private:
  [[nodiscard]] const float *
  RowOrNothing(std::ptrdiff_t y) const
  {
    return y >= 0 && y < m_Image.height ? m_Image.Row(y) : m_Nothing.data();
  }

  void
  Exchange(const float * entering, const float * leaving)
  {
    const float       level = m_Level;
    const std::size_t width = m_Nothing.size();
    double *          counts = m_Columns[0].data();
    double *          sums = m_Columns[1].data();
    double *          squares = m_Columns[2].data();
    for (std::size_t x = 0; x < width; ++x)
    {
      const bool   enters = std::abs(entering[x]) <= Largest;
      const bool   leaves = std::abs(leaving[x]) <= Largest;
      const double in = enters ? entering[x] - level : 0.0F;
      const double out = leaves ? leaving[x] - level : 0.0F;
      counts[x] += (enters ? 1.0F : 0.0F) - (leaves ? 1.0F : 0.0F);
      sums[x] += in - out;
      squares[x] += in * in - out * out;
    }
  }

  PixelView<float>                   m_Image;
  std::array<std::ptrdiff_t, 2>      m_Reach;
  float                              m_Level;
  std::vector<float>                 m_Nothing;
  std::array<std::vector<double>, 3> m_Columns;
  std::array<std::vector<double>, 3> m_Running;
};

/** A typical value, which is taken off the pixels so that their squares keep their digits. */
float
LevelOf(const PixelView<float> & image, std::ptrdiff_t y)
{
  std::vector<float> values;
  for (; y < image.height && values.empty(); ++y)
  {
    std::copy_if(
      image.Row(y), image.Row(y) + image.width, std::back_inserter(values), [](float v) { return std::isfinite(v); });
  }
  return values.empty() ? 0 : Quantile(values, 0.5);
}

void
Standardize(const float *       row,
            std::ptrdiff_t      width,
            float               level,
            MovingBox::RingSums ring,
            double              rounding,
            float * __restrict out)
{
  for (std::ptrdiff_t x = 0; x < width; ++x)
  {
    const double count = ring.Sum(0, x);
    const double sum = ring.Sum(1, x);
    const double spread = count * ring.Sum(2, x) - sum * sum;
    const double least = count * rounding;
    const auto   statistic =
      static_cast<float>((count * (row[x] - level) - sum) / std::sqrt(spread > least ? spread : least));
    const float tested = std::abs(row[x]) <= Largest ? statistic : NAN;
    out[x] = static_cast<float>(count) >= LeastRingPixels ? tested : NAN;
  }
}

void
CfarRows(const PixelView<float> & image, const Stencil & stencil, std::ptrdiff_t begin, std::ptrdiff_t end, float * out)
{
  const float level = LevelOf(image, begin);
  MovingBox   outer(image, stencil.outer, begin, level);
  MovingBox   guard(image, stencil.guard, begin, level);
  double      rounding = 1e-60;
  for (std::ptrdiff_t y = begin; y < end; ++y, out += image.width)
  {
    outer.MoveTo(y);
    guard.MoveTo(y);
    // A flat ring's squares are rounding errors, which must not pass for a tiny deviation.
    rounding = std::max(rounding, 1e-14 * outer.AllSquares());
    Standardize(image.Row(y), image.width, level, outer.Ring(guard), rounding, out);
  }
}

} // namespace

Stencil::Stencil(double guardReach, double ringWidth, const PixelSize & pixelSize)
{
  if (!(guardReach >= 0 && ringWidth > 0 && std::isfinite(guardReach + ringWidth)))
  {
    throw Error("the stencil's guard must be finite and not negative, and its ring positive");
  }
  for (unsigned axis = 0; axis < 2; ++axis)
  {
    const auto pixels = [&](double length) { return std::lround(std::min(length / pixelSize[axis], 1e9)); };
    guard[axis] = pixels(guardReach);
    outer[axis] = guard[axis] + std::max(pixels(ringWidth), 2L);
  }
}

void
Cfar(const PixelView<float> & image, const Stencil & stencil, float * statistic, const Execution & execution)
{
  if (!stencil.Fits(image.width, image.height))
  {
    throw Error("the image, of " + std::to_string(image.width) + 'x' + std::to_string(image.height) +
                " pixels, is smaller than the CFAR stencil, of " + std::to_string(2 * stencil.outer[0] + 1) + 'x' +
                std::to_string(2 * stencil.outer[1] + 1));
  }
  PreferLargePages(statistic, sizeof(float) * static_cast<std::size_t>(image.width * image.height));
  // The sums start afresh in each band. Bands depend on the stencil alone, so that threads change no digit, and are
  // tall enough for the start to cost little.
  const std::ptrdiff_t band = std::max<std::ptrdiff_t>(256, 8 * stencil.outer[1]);
  ParallelFor(execution, (image.height + band - 1) / band, [&](std::size_t item, unsigned) {
    const std::ptrdiff_t begin = static_cast<std::ptrdiff_t>(item) * band;
    CfarRows(image, stencil, begin, std::min(begin + band, image.height), statistic + begin * image.width);
  });
  execution.Report(1);
}

} // namespace mstree::detail
