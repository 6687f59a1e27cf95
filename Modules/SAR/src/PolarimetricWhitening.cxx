#include "mstree/detail/Plane.h"
#include "mstree/Error.h"
#include "mstree/Matrix.h"
#include "mstree/SarImage.h"

#include ITK_EIGEN(Cholesky)

#include <numeric>

namespace mstree::detail
{

void
WhitenPolarimetric(const std::array<ComplexView, 3> & channels,
                   const unsigned char *              clutter,
                   float *                            intensity,
                   const Execution &                  execution)
{
  const Index size{ channels[0].width, channels[0].height, 1 };
  for (std::size_t i = 0; i < channels.size(); ++i)
  {
    try
    {
      RequirePhase(channels[i]);
    }
    catch (const Error & error)
    {
      throw Error(std::array{ "HH: ", "HV: ", "VV: " }[i] + std::string(error.what()));
    }
  }
  // One channel may round to 0 where the others do not.
  const auto read = [&](std::ptrdiff_t x, std::ptrdiff_t y, Eigen::Vector3cd & pixel) {
    pixel << channels[0].Row(y)[x], channels[1].Row(y)[x], channels[2].Row(y)[x];
    const double power = pixel.squaredNorm();
    return std::isfinite(power) && power > 0;
  };

  std::vector<Eigen::Matrix3cd> sums(static_cast<std::size_t>(size[1]), Eigen::Matrix3cd::Zero());
  std::vector<double>           counts(sums.size());
  ForEachRow(execution, size, [&](std::ptrdiff_t y, std::ptrdiff_t, unsigned) {
    Eigen::Vector3cd pixel;
    for (std::ptrdiff_t x = 0; x < size[0]; ++x)
    {
      if (read(x, y, pixel) && (clutter == nullptr || clutter[x + size[0] * y] != 0))
      {
        sums[static_cast<std::size_t>(y)].noalias() += pixel * pixel.adjoint();
        ++counts[static_cast<std::size_t>(y)];
      }
    }
  });
  const double count = std::accumulate(counts.begin(), counts.end(), 0.0);
  if (count < 3)
  {
    throw Error("fewer than 3 pixels of clutter are measured in all channels");
  }
  const Eigen::Matrix3cd covariance = std::accumulate(sums.begin() + 1, sums.end(), sums[0]) / count;
  const auto             factor = covariance.llt();
  if (factor.info() != Eigen::Success ||
      !(factor.matrixLLT().diagonal().array().abs2() > 1e-9 * covariance.diagonal().real().array()).all())
  {
    throw Error("the covariance of the channels is singular; one may be a copy of another");
  }
  const Eigen::Matrix3cd whitening = factor.matrixL().solve(Eigen::Matrix3cd::Identity());
  execution.Report(0.5);
  ForEachRow(execution, size, [&](std::ptrdiff_t y, std::ptrdiff_t, unsigned) {
    Eigen::Vector3cd pixel;
    for (std::ptrdiff_t x = 0; x < size[0]; ++x)
    {
      intensity[x + size[0] * y] = read(x, y, pixel) ? static_cast<float>((whitening * pixel).squaredNorm()) : NAN;
    }
  });
}

} // namespace mstree::detail
