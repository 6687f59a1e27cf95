#include "Leaves.h"

#include "mstree/SymmetricEigen.h"
#include "mstree/detail/Constants.h"

namespace mstree::denoising
{
namespace
{
/** No direction is taken to have less than this share of the noise's variance. */
constexpr double LeastNoise = 2e-3;

/** The field that fills a leaf's gaps has so many times the noise's variance for each pixel of distance. */
constexpr double FillSlope = 1;

/** A symmetric matrix to a power, with its eigenvalues raised to a floor. */
Matrix
Power(const detail::SymmetricEigen & matrix, double power, double floor)
{
  const Vector values = matrix.values.cwiseMax(floor).array().pow(power);
  return matrix.vectors * values.asDiagonal() * matrix.vectors.transpose();
}

/** With the precision Q, the missing pixels' conditional mean solves Q(m, m) x = -Q(m, o) y. Those are 0 on entry. */
void
FillGaps(const Eigen::MatrixXf & precision, const int * missing, int count, LeafVector & leaf)
{
  // Gaussian elimination on the lower triangle, with the right-hand side as the last row.
  Eigen::Matrix<float, LeafPixels, LeafPixels> system;
  for (int j = 0; j < count; ++j)
  {
    for (int i = j; i < count; ++i)
    {
      system(i, j) = precision(missing[i], missing[j]);
    }
    system(count, j) = -precision.col(missing[j]).dot(leaf);
  }
  for (int k = 0; k < count; ++k)
  {
    for (int j = k + 1; j < count; ++j)
    {
      system.col(j).segment(j, count + 1 - j) -= system(j, k) / system(k, k) * system.col(k).segment(j, count + 1 - j);
    }
  }
  for (int k = count - 1; k >= 0; --k)
  {
    float rest = system(count, k);
    for (int i = k + 1; i < count; ++i)
    {
      rest -= system(i, k) * leaf[missing[i]];
    }
    leaf[missing[k]] = rest / system(k, k);
  }
}

/** Writes a leaf's pixels, less their mean and over the noise's deviation. */
LeafSet::Leaf
ReadLeaf(const LeafSpace &                   space,
         const Layer &                       layer,
         std::size_t                         start,
         const std::vector<std::ptrdiff_t> & offsets,
         float *                             out)
{
  LeafVector leaf;
  LeafVector noise;
  for (std::ptrdiff_t k = 0; k < LeafPixels; ++k)
  {
    leaf[k] = layer.values[start + offsets[k]];
    noise[k] = layer.noise[start + offsets[k]];
  }
  std::array<int, LeafPixels> missing;
  int                         gaps = 0;
  const bool                  hasGaps = std::isnan(leaf.sum());
  for (int k = 0; hasGaps && k < LeafPixels; ++k)
  {
    if (std::isnan(leaf[k]))
    {
      missing[gaps++] = k;
      leaf[k] = noise[k] = 0;
    }
  }
  const auto measured = static_cast<float>(LeafPixels - gaps);
  leaf.array() -= leaf.sum() / measured;
  std::for_each_n(missing.begin(), gaps, [&](int k) { leaf[k] = 0; });
  FillGaps(space.precision, missing.data(), gaps, leaf);
  const float deviation = std::sqrt(noise.sum() / measured);
  LeafVector::Map(out) = leaf * (1 / deviation);
  return { start, deviation, measured / LeafPixels };
}
} // namespace

double
NoiseCovariance::At(Index lag) const
{
  for (std::ptrdiff_t & steps : lag)
  {
    steps = std::abs(steps);
  }
  return Contains({ {}, size }, lag) ? values[LinearIndex(lag, size)] : 0;
}

NoiseCovariance
NoiseCovariance::Reduced(const Index & factors) const
{
  NoiseCovariance reduced{ size, {} };
  const auto      pairs = static_cast<double>(PixelCount(factors) * PixelCount(factors));
  ForEachPixel({ {}, size }, [&](const Index & lag) {
    double sum = 0;
    ForEachPixel(PixelsOf({ lag }, factors), [&](const Index & a) {
      ForEachPixel({ {}, factors }, [&](const Index & b) { sum += At(LagOf(a, b)); });
    });
    reduced.values.push_back(sum / pairs);
  });
  return reduced;
}

Matrix
CosineBasis(std::ptrdiff_t size)
{
  const auto n = static_cast<double>(size);
  return Matrix::NullaryExpr(size, size, [&](Eigen::Index k, Eigen::Index i) {
    return std::sqrt((k == 0 ? 1 : 2) / n) * std::cos(detail::Pi * static_cast<double>(k * (2 * i + 1)) / (2 * n));
  });
}

LeafSpace::LeafSpace(const Index & leafSize, const NoiseCovariance & covariance)
  : size(leafSize)
  , whiten(LeafPixels, LeafPixels)
  , colour(LeafPixels, LeafPixels)
{
  const auto   lagOf = [&](Eigen::Index i, Eigen::Index j) { return LagOf(PixelAt(i, size), PixelAt(j, size)); };
  const Matrix noise = Matrix::NullaryExpr(
    LeafPixels, LeafPixels, [&](Eigen::Index i, Eigen::Index j) { return covariance.At(lagOf(i, j)); });
  const double floor = LeastNoise * noise(0, 0);
  pixelVariance = static_cast<float>(noise(0, 0));
  meanVariance = static_cast<float>(std::max(noise.mean(), floor / LeafPixels));

  const Index      two = Halving(size);
  const std::array cosines{ CosineBasis(size[0]), CosineBasis(size[1]), CosineBasis(size[2]) };
  mirrors = static_cast<std::ptrdiff_t>(PixelCount(two));
  const std::ptrdiff_t part = LeafPixels / mirrors;
  signs.resize(LeafPixels, mirrors);
  places.resize(LeafPixels, mirrors);
  for (std::ptrdiff_t parity = 0; parity < mirrors; ++parity)
  {
    const Index odd = PixelAt(parity, two);
    ForEachPixel(CellsOf({ {}, size }, two), [&](const Index & k) {
      frequencies.push_back({ 2 * k[0] + odd[0], 2 * k[1] + odd[1], 2 * k[2] + odd[2] });
    });
    const Matrix basis = Matrix::NullaryExpr(part, LeafPixels, [&](Eigen::Index row, Eigen::Index pixel) {
      const Index & k = frequencies[parity * part + row];
      const Index   at = PixelAt(pixel, size);
      return k == Index{} ? 0 : cosines[0](k[0], at[0]) * cosines[1](k[1], at[1]) * cosines[2](k[2], at[2]);
    });
    const auto   own = detail::DecomposeSymmetric(basis * noise * basis.transpose());
    whiten.middleRows(parity * part, part) = Matrix(Power(own, -0.5, floor) * basis).cast<float>();
    colour.middleCols(parity * part, part) = Matrix(Power(own, 0.5, floor) * basis).transpose().cast<float>();

    for (std::ptrdiff_t mirror = 0; mirror < mirrors; ++mirror)
    {
      const Index flips = PixelAt(mirror, two);
      const bool  isOdd = (flips[0] * odd[0] + flips[1] * odd[1] + flips[2] * odd[2]) % 2 == 1;
      signs.col(mirror).segment(parity * part, part).setConstant(isOdd ? -1 : 1);
    }
    // The sides are powers of 2, so a mirror inverts bits.
    const auto bits = LinearIndex({ odd[0] * (size[0] - 1), odd[1] * (size[1] - 1), odd[2] * (size[2] - 1) }, size);
    for (std::size_t pixel = 0; pixel < LeafPixels; ++pixel)
    {
      places(pixel, parity) = static_cast<int>(pixel ^ bits);
    }
  }

  const Matrix field = Matrix::NullaryExpr(LeafPixels, LeafPixels, [&](Eigen::Index i, Eigen::Index j) {
    const Index lag = lagOf(i, j);
    return FillSlope * (LeafPixels - std::sqrt(lag[0] * lag[0] + lag[1] * lag[1] + lag[2] * lag[2]));
  });
  precision = Power(detail::DecomposeSymmetric(field + noise / noise(0, 0)), -1, LeastNoise).cast<float>();
}

std::ptrdiff_t
CountMeasured(const Layer & layer, std::size_t start, const std::vector<std::ptrdiff_t> & offsets)
{
  return std::count_if(
    offsets.begin(), offsets.end(), [&](std::ptrdiff_t offset) { return !std::isnan(layer.values[start + offset]); });
}

LeafSet::LeafSet(const LeafSpace & space, const Layer & layer, const std::vector<std::size_t> & starts)
{
  const auto        offsets = Offsets(space.size, layer.box.size);
  const auto        count = static_cast<std::ptrdiff_t>(starts.size());
  LeafColumns       unsorted = LeafColumns::Zero(LeafPixels, (count + LeafBatch - 1) / LeafBatch * LeafBatch);
  std::vector<Leaf> own;
  own.reserve(count);
  for (const std::size_t start : starts)
  {
    own.push_back(ReadLeaf(space, layer, start, offsets, &unsorted(0, own.size())));
  }
  LeafColumns white(LeafPixels, unsorted.cols());
  Transform(space.whiten, unsorted.data(), unsorted.cols(), white.data());

  std::vector<std::pair<float, std::ptrdiff_t>> order(count);
  for (std::ptrdiff_t i = 0; i < count; ++i)
  {
    order[i] = { white.col(i).squaredNorm(), i };
  }
  std::sort(order.begin(), order.end());
  coordinates = std::move(unsorted);
  leaves.reserve(count);
  for (const auto & [energy, i] : order)
  {
    coordinates.col(leaves.size()) = white.col(i);
    leaves.push_back(own[i]);
  }
}

void
Transform(const Eigen::MatrixXf & matrix, const float * columns, std::ptrdiff_t count, float * out)
{
  detail::ChosenLeafKernels().multiply({ columns, count, LeafPixels, LeafPixels, 1 }, matrix.data(), LeafPixels, out);
}

} // namespace mstree::denoising
