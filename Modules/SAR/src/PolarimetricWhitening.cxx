#include "mstree/detail/Whitening.h"
#include "mstree/Error.h"
#include "mstree/Matrix.h"

#include ITK_EIGEN(Cholesky)

#include <numeric>

namespace mstree::detail
{
namespace
{

using Elements = std::array<double, 9>;

constexpr std::size_t PixelsPerRun = 4096;
constexpr std::size_t CountAt = 9;
constexpr std::size_t NegativeAt = 10;

/** False if the pixel is missing. One channel may round to 0 where the others do not. */
bool
ReadElements(const PolarimetricPixels & pixels, std::size_t i, Elements & c)
{
  if (pixels.matrices == nullptr)
  {
    const std::complex<double> a = pixels.channels[0][i];
    const std::complex<double> b = pixels.channels[1][i];
    const std::complex<double> d = pixels.channels[2][i];
    const std::array           products{ a * std::conj(b), a * std::conj(d), b * std::conj(d) };
    c = { std::norm(a), products[0].real(), products[0].imag(), products[1].real(), products[1].imag(),
          std::norm(b), products[2].real(), products[2].imag(), std::norm(d) };
  }
  else if (const float * own = pixels.matrices + i * pixels.elements; pixels.elements == c.size())
  {
    std::copy_n(own, c.size(), c.begin());
  }
  else
  {
    c = { own[0], own[1], own[2], 0, 0, own[3], 0, 0, 0 };
  }
  const double size = std::inner_product(c.begin(), c.end(), c.begin(), 0.0);
  return std::isfinite(size) && size > 0;
}

/** Calls visit(run, pixel). */
template <typename TVisitor>
void
ForEachInRuns(std::size_t count, const Execution & execution, const TVisitor & visit)
{
  ParallelFor(execution, (count + PixelsPerRun - 1) / PixelsPerRun, [&](std::size_t run, unsigned) {
    for (std::size_t i = run * PixelsPerRun; i < std::min((run + 1) * PixelsPerRun, count); ++i)
    {
      visit(run, i);
    }
  });
}

void
RequirePolarimetric(const PolarimetricPixels & pixels)
{
  // Fewer say nothing of the phase: they may be the corner of a scene.
  constexpr std::ptrdiff_t enough = 32;

  if (pixels.matrices != nullptr && pixels.elements != 4 && pixels.elements != 9)
  {
    throw Error("a covariance matrix has 4 or 9 real elements, not " + std::to_string(pixels.elements));
  }
  for (std::size_t i = 0; pixels.matrices == nullptr && i < pixels.channels.size(); ++i)
  {
    try
    {
      if (const ComplexView own{ pixels.channels[i], static_cast<std::ptrdiff_t>(pixels.count), 1 };
          CountMeasured(own) >= enough)
      {
        RequirePhase(own);
      }
    }
    catch (const Error & error)
    {
      throw Error(std::array{ "HH: ", "HV: ", "VV: " }[i] + std::string(error.what()));
    }
  }
}

} // namespace

void
Whitening::Add(const PolarimetricPixels & pixels, const unsigned char * clutter, const Execution & execution)
{
  RequirePolarimetric(pixels);
  std::vector<decltype(m_Sums)> runs(pixels.count / PixelsPerRun + 1);
  ForEachInRuns(pixels.count, execution, [&](std::size_t run, std::size_t i) {
    if (Elements c; (clutter == nullptr || clutter[i] != 0) && ReadElements(pixels, i, c))
    {
      std::transform(c.begin(), c.end(), runs[run].begin(), runs[run].begin(), std::plus<>());
      runs[run][CountAt] += 1;
      runs[run][NegativeAt] += std::min({ c[0], c[5], c[8] }) < 0 ? 1 : 0;
    }
  });
  for (const auto & run : runs)
  {
    std::transform(run.begin(), run.end(), m_Sums.begin(), m_Sums.begin(), std::plus<>());
  }
}

void
Whitening::Apply(const PolarimetricPixels & pixels, float * intensity, const Execution & execution) const
{
  const auto & s = m_Sums;
  if (s[CountAt] < 3)
  {
    throw Error("fewer than 3 pixels of clutter are measured in all channels");
  }
  // A matrix of two polarizations gets a third that adds nothing.
  using Z = std::complex<double>;
  Eigen::Matrix3cd covariance;
  covariance << s[0], Z(s[1], s[2]), Z(s[3], s[4]), Z(s[1], -s[2]), s[5], Z(s[6], s[7]), Z(s[3], -s[4]), Z(s[6], -s[7]),
    pixels.elements == 4 ? s[0] : s[8];
  covariance /= s[CountAt];
  const auto factor = covariance.llt();
  if (4 * s[NegativeAt] > s[CountAt] || factor.info() != Eigen::Success ||
      !(factor.matrixLLT().diagonal().array().abs2() > 1e-9 * covariance.diagonal().real().array()).all())
  {
    throw Error(pixels.matrices == nullptr
                  ? "the covariance of the channels is singular; one may be blank, or a copy of another"
                  : "the matrices are singular or no covariances; their elements must be linear, and in the order 11, "
                    "12 real, 12 imaginary, 13 real, 13 imaginary, 22, 23 real, 23 imaginary, 33; channels "
                    "take three files");
  }
  const Eigen::Matrix3cd p = factor.solve(Eigen::Matrix3cd::Identity());
  const Elements         weights{ p(0, 0).real(),     2 * p(0, 1).real(), 2 * p(0, 1).imag(),
                          2 * p(0, 2).real(), 2 * p(0, 2).imag(), p(1, 1).real(),
                          2 * p(1, 2).real(), 2 * p(1, 2).imag(), p(2, 2).real() };
  ForEachInRuns(pixels.count, execution, [&](std::size_t, std::size_t i) {
    Elements c;
    intensity[i] = ReadElements(pixels, i, c)
                     ? static_cast<float>(std::inner_product(c.begin(), c.end(), weights.begin(), 0.0))
                     : NAN;
  });
}

} // namespace mstree::detail
