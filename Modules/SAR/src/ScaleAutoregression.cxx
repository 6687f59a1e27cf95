#include "mstree/ScaleAutoregression.h"

#include "mstree/Error.h"
#include "mstree/Matrix.h"

#include ITK_EIGEN(Cholesky)

#include <iomanip>
#include <sstream>

namespace mstree
{
namespace
{

/** The sums of products of (pixel, parent, grandparent, ...), and their number. */
std::pair<Matrix, double>
Moments(const std::vector<SarPyramid> & pyramids, unsigned scale, unsigned order)
{
  Matrix sums = Matrix::Zero(order + 1, order + 1);
  Vector line(order + 1);
  double count = 0;
  for (const SarPyramid & pyramid : pyramids)
  {
    ForEachPixel({ {}, { pyramid[scale].width, pyramid[scale].height, 1 } }, [&](const Index & pixel) {
      for (unsigned k = 0; k <= order; ++k)
      {
        line[k] = pyramid[scale + k].At(pixel[0] >> k, pixel[1] >> k);
      }
      if (line.allFinite())
      {
        sums.noalias() += line.lazyProduct(line.transpose());
        ++count;
      }
    });
  }
  return { sums, count };
}

struct Correlation
{
  void
  Add(double a, double b)
  {
    if (!std::isnan(a + b))
    {
      ab += a * b;
      aa += a * a;
      bb += b * b;
      ++count;
    }
  }

  [[nodiscard]] double
  Value() const
  {
    return aa * bb > 0 ? ab / std::sqrt(aa * bb) : 0;
  }

  double ab = 0;
  double aa = 0;
  double bb = 0;
  double count = 0;
};

} // namespace

unsigned
ScaleAutoregression::Levels() const
{
  std::size_t levels = 0;
  for (std::size_t m = 0; m < scales.size(); ++m)
  {
    levels = std::max(levels, m + 1 + scales[m].coefficients.size());
  }
  return static_cast<unsigned>(levels);
}

void
ScaleAutoregression::Validate() const
{
  if (scales.empty() || Levels() > MaximumSarLevels)
  {
    throw Error("an autoregression needs a scale, and its scales and order may add up to " +
                std::to_string(MaximumSarLevels));
  }
  for (const auto & [coefficients, deviation] : scales)
  {
    if (!(deviation > 0 && std::isfinite(deviation)) ||
        !std::all_of(coefficients.begin(), coefficients.end(), [](double a) { return std::isfinite(a); }))
    {
      throw Error("an autoregression's coefficients must be finite, and its deviations positive");
    }
  }
}

std::ostream &
operator<<(std::ostream & os, const ScaleAutoregression & model)
{
  std::ostringstream text;
  text << std::fixed << model.law;
  for (const auto & [coefficients, deviation] : model.scales)
  {
    text << "; (" << std::setprecision(2);
    for (const double & a : coefficients)
    {
      text << (&a == coefficients.data() ? "" : ", ") << a;
    }
    text << ") " << std::setprecision(1) << deviation << " dB";
  }
  return os << text.str();
}

ScaleAutoregression
IdentifyAutoregression(const std::vector<SarPyramid> & pyramids, unsigned scales, unsigned order, ResidualLaw law)
{
  if (scales < 1 || order < 1 || std::size_t{ scales } + order > MaximumSarLevels)
  {
    throw Error("scales and order must be at least 1, and may add up to " + std::to_string(MaximumSarLevels));
  }
  for (const SarPyramid & pyramid : pyramids)
  {
    detail::RequireLevels(pyramid, scales + order);
  }
  ScaleAutoregression model{ law, {} };
  for (unsigned scale = 0; scale < scales; ++scale)
  {
    const auto [sums, count] = Moments(pyramids, scale, order);
    if (count < 4 * (order + 1) || !(sums(0, 0) > 1e-6 * count))
    {
      throw Error("the images are too small or too even to identify scale " + std::to_string(scale));
    }
    // An ancestor can be 0 throughout, where its level is a single pixel. The ridge gives it the coefficient 0.
    const Matrix normal = sums.bottomRightCorner(order, order) + 1e-12 * sums.trace() * Matrix::Identity(order, order);
    const Vector a = normal.llt().solve(sums.col(0).tail(order));
    const double squares = std::max(sums(0, 0) - a.dot(sums.col(0).tail(order)), 1e-12 * sums(0, 0));
    model.scales.push_back({ { a.data(), a.data() + order }, std::sqrt(squares / (count - order)) });
  }
  return model;
}

SarLevel
Residuals(const ScaleAutoregression & model, const SarPyramid & pyramid, unsigned scale)
{
  if (scale >= model.scales.size())
  {
    throw Error("the autoregression has no scale " + std::to_string(scale));
  }
  const std::vector<double> & a = model.scales[scale].coefficients;
  detail::RequireLevels(pyramid, scale + a.size() + 1);
  SarLevel residuals = pyramid[scale];
  for (std::size_t k = 1; k <= a.size(); ++k)
  {
    auto residual = residuals.values.begin();
    ForEachPixel({ {}, { residuals.width, residuals.height, 1 } }, [&](const Index & pixel) {
      *residual++ -= static_cast<float>(a[k - 1] * pyramid[scale + k].At(pixel[0] >> k, pixel[1] >> k));
    });
  }
  return residuals;
}

Whiteness
CheckWhiteness(const ScaleAutoregression & model, const std::vector<SarPyramid> & pyramids, unsigned scale)
{
  constexpr std::ptrdiff_t lags = 3;

  std::array<Correlation, lags> across;
  std::array<Correlation, lags> down;
  Correlation                   upward;
  for (const SarPyramid & pyramid : pyramids)
  {
    const SarLevel own = Residuals(model, pyramid, scale);
    const SarLevel parents = scale + 1 < model.scales.size() ? Residuals(model, pyramid, scale + 1) : SarLevel();
    ForEachPixel({ {}, { own.width, own.height, 1 } }, [&](const Index & pixel) {
      const auto [x, y, z] = pixel;
      for (std::ptrdiff_t lag = 1; lag <= lags; ++lag)
      {
        across[lag - 1].Add(own.At(x, y), x >= lag ? own.At(x - lag, y) : NAN);
        down[lag - 1].Add(own.At(x, y), y >= lag ? own.At(x, y - lag) : NAN);
      }
      upward.Add(own.At(x, y), parents.values.empty() ? NAN : parents.At(x / 2, y / 2));
    });
  }
  Whiteness whiteness;
  for (std::size_t i = 0; i < lags; ++i)
  {
    whiteness.inSpace[i] =
      std::max(across[i].Value(), down[i].Value(), [](double a, double b) { return std::abs(a) < std::abs(b); });
  }
  whiteness.inScale = upward.Value();
  whiteness.chance = 3.5 / std::sqrt(std::max(std::min(across.back().count, down.back().count), 1.0));
  return whiteness;
}

} // namespace mstree
