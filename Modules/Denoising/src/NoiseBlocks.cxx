#include "NoiseBlocks.h"

#include "mstree/detail/Constants.h"

namespace mstree::denoising
{

Matrix
AlongAxes(Matrix data, const std::array<Matrix, MaximumDimension> & matrices)
{
  const Eigen::Index rows = data.rows();
  Eigen::Index       inner = rows;
  for (const Matrix & matrix : matrices)
  {
    const Eigen::Index outer = data.size() / inner / matrix.cols();
    Matrix             next(rows, data.cols() / matrix.cols() * matrix.rows());
    for (Eigen::Index i = 0; i < outer; ++i)
    {
      Matrix::Map(next.data() + i * inner * matrix.rows(), inner, matrix.rows()).noalias() =
        Matrix::Map(data.data() + i * inner * matrix.cols(), inner, matrix.cols()).lazyProduct(matrix.transpose());
    }
    data = std::move(next);
    inner *= matrix.rows();
  }
  return data;
}

NoiseBlocks::NoiseBlocks(const std::vector<Layer> & layers, const Index & leaf, std::ptrdiff_t side, double mostClipped)
{
  constexpr double mostBlocks = 3000;
  constexpr double mostPixels = 800000;

  double measured = 0;
  float  least = HUGE_VALF;
  float  most = -HUGE_VALF;
  for (const Layer & layer : layers)
  {
    for (const float value : layer.values)
    {
      measured += std::isnan(value) ? 0 : 1;
      least = std::min(least, value);
      most = std::max(most, value);
    }
  }
  const Index reach = Reach(leaf);
  const auto  axes = static_cast<double>(reach[0] + reach[1] + reach[2]);
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    size[axis] = reach[axis] == 1 ? std::min(side, layers.front().box.size[axis]) : 1;
  }
  const auto   pixels = static_cast<Eigen::Index>(PixelCount(size));
  const double share = std::min(mostBlocks, mostPixels / static_cast<double>(pixels)) / measured;
  const auto   step = std::max<std::ptrdiff_t>(std::lround(std::pow(share, -1 / axes)), (side + 2) / 3);
  const Index  steps{ reach[0] == 1 ? step : 1, reach[1] == 1 ? step : 1, reach[2] == 1 ? step : 1 };
  overlap = std::max(static_cast<double>(pixels) / static_cast<double>(PixelCount(steps)), 1.0);

  std::vector<double> values;
  std::vector<double> levels;
  double              noiseSum = 0;
  for (const Layer & layer : layers)
  {
    const auto offsets = Offsets(size, layer.box.size);
    ForEachPixel(CellsOf({ {}, Starts(layer.box, size).size }, steps), [&](const Index & cell) {
      const Index       start = PixelsOf({ cell }, steps).start;
      const std::size_t first = LinearIndex(start, layer.box.size);
      double            sum = 0;
      double            noise = 0;
      double            clipped = 0;
      for (const std::ptrdiff_t offset : offsets)
      {
        const float value = layer.values[first + offset];
        sum += value;
        noise += layer.noise[first + offset];
        clipped += value == least || value == most ? 1 : 0;
      }
      const auto count = static_cast<double>(pixels);
      if (std::isnan(sum) || clipped > mostClipped * count)
      {
        return;
      }
      const double scale = std::sqrt(count / noise);
      for (const std::ptrdiff_t offset : offsets)
      {
        values.push_back((layer.values[first + offset] - sum / count) * scale);
      }
      noiseSum += noise;
      levels.push_back(sum / count);
      Index & centre = centres.emplace_back();
      for (unsigned axis = 0; axis < MaximumDimension; ++axis)
      {
        centre[axis] = layer.box.start[axis] + start[axis] + size[axis] / 2;
      }
    });
  }
  means = Vector::Map(levels.data(), static_cast<Eigen::Index>(levels.size()));
  frequencies = Vector::NullaryExpr(pixels, [&](Eigen::Index column) {
    double square = 0;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      square +=
        std::pow(detail::Pi * static_cast<double>(PixelAt(column, size)[axis]) / static_cast<double>(size[axis]), 2);
    }
    return square;
  });
  if (means.size() > 0)
  {
    powers = AlongAxes(Matrix::Map(values.data(), pixels, means.size()).transpose(),
                       { CosineBasis(size[0]), CosineBasis(size[1]), CosineBasis(size[2]) });
    powers = powers.cwiseAbs2();
    powers.col(0).setZero();
    variance =
      powers.mean() + (means.array() - means.mean()).square().mean() / (noiseSum / static_cast<double>(values.size()));
  }
}

} // namespace mstree::denoising
