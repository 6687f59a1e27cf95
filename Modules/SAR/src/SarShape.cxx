#include "mstree/detail/Constants.h"
#include "mstree/SarImage.h"

namespace mstree
{

SarSpread
detail::SpreadOf(const std::vector<Index> & pixels)
{
  const auto            count = static_cast<double>(pixels.size());
  std::array<double, 2> mean{};
  SarSpread             squares{ 0, 0, 0 };
  for (const Index & pixel : pixels)
  {
    const auto x = static_cast<double>(pixel[0] - pixels[0][0]);
    const auto y = static_cast<double>(pixel[1] - pixels[0][1]);
    mean = { mean[0] + x / count, mean[1] + y / count };
    squares = { squares.xx + x * x / count, squares.xy + x * y / count, squares.yy + y * y / count };
  }
  const SarSpread pixel;
  return { squares.xx - mean[0] * mean[0] + pixel.xx,
           squares.xy - mean[0] * mean[1],
           squares.yy - mean[1] * mean[1] + pixel.yy };
}

SarShape
SarSpread::Shape(const std::array<double, 2> & across, const std::array<double, 2> & down) const
{
  const auto moment = [&](unsigned i, unsigned j) {
    return xx * across[i] * across[j] + xy * (across[i] * down[j] + down[i] * across[j]) + yy * down[i] * down[j];
  };
  // The eigenvalues are middle ± |difference|, and a rectangle's moment is a twelfth of its side squared.
  const double               middle = (moment(0, 0) + moment(1, 1)) / 2;
  const std::complex<double> difference((moment(1, 1) - moment(0, 0)) / 2, moment(0, 1));
  return { std::sqrt(12 * (middle + std::abs(difference))),
           std::sqrt(12 * std::max(middle - std::abs(difference), 0.0)),
           std::fmod(std::arg(difference) * 90 / detail::Pi + 180, 180) };
}

} // namespace mstree
