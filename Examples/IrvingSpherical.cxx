// Irving, "Multiscale Stochastic Realization and Model Identification with Applications to Large-Scale Estimation
// Problems", 3.6.3 and 3.6.4: 128x128 fields with a spherical covariance of range 80, isotropic and warped, estimated
// on plain trees at 0 dB, and from 1.11% of the pixels without noise.

#include "Torus.h"
#include "mstree/BoxModel.h"

#include <cstdio>

namespace
{

constexpr int Side = 128;
constexpr int TorusSide = 256;
constexpr int Draws = 30;

struct Spherical
{
  /** Distances across the first axis, which is turned by so many degrees, count `squeeze` times. */
  Spherical(double degrees, double squeeze)
    : prior{ mstree::Covariance{ { { mstree::TermType::Spherical, 1, { 80, 80 / squeeze }, { degrees } } } }, {}, 1 }
  {
    const std::complex<double> turn = std::polar(1.0, -degrees * std::atan(1.0) / 45);
    covariance = Field::NullaryExpr(TorusSide, TorusSide, [&](Eigen::Index x, Eigen::Index y) {
      const std::complex<double> lag = turn * std::complex(std::remainder(x, TorusSide), std::remainder(y, TorusSide));
      const double               r = std::hypot(lag.real(), squeeze * lag.imag()) / 80;
      return r < 1 ? 1 - 1.5 * r + 0.5 * r * r * r : 0;
    });
    spectrum = (InverseTransform(covariance) * TorusSide * TorusSide).max(0);
  }

  [[nodiscard]] mstree::GridModel
  Realize(unsigned order) const
  {
    return mstree::Realize(prior, { 2, { Side, Side, 1 } }, { order, 0, {} });
  }

  /** The mean square error and the stated one. `gaps` is NaN where nothing is measured, and 0 elsewhere. */
  [[nodiscard]] std::pair<double, double>
  Errors(const mstree::GridModel & model, double noise, const Field & gaps = Field::Zero(Side, Side)) const
  {
    std::mt19937              random(1);
    std::pair<double, double> errors;
    for (int draw = 0; draw < Draws; ++draw)
    {
      const Field     field = Filtered(WhiteNoise(TorusSide, random), spectrum.sqrt()).topLeftCorner(Side, Side);
      const Estimated estimate =
        EstimateField(model, field + std::sqrt(noise) * WhiteNoise(Side, random) + gaps, noise);
      errors.first += (estimate.mean - field).square().mean() / Draws;
      errors.second += estimate.variance.mean() / Draws;
    }
    return errors;
  }

  /** Over all pairs of a lattice of pixels. */
  [[nodiscard]] double
  LargestCovarianceError(const mstree::GridModel & model) const
  {
    std::vector<mstree::Index> pixels;
    mstree::ForEachPixel({ {}, { 19, 19, 1 } }, [&](const mstree::Index & p) {
      pixels.push_back({ 7 * p[0], 7 * p[1], 0 });
    });
    const Field wanted = Field::NullaryExpr(361, 361, [&](Eigen::Index i, Eigen::Index j) {
      return covariance((pixels[i][0] - pixels[j][0] + TorusSide) % TorusSide,
                        (pixels[i][1] - pixels[j][1] + TorusSide) % TorusSide);
    });
    return (CovarianceOf(mstree::BoxModel::From(model), pixels).array() - wanted).abs().maxCoeff();
  }

  mstree::Prior prior;
  Field         covariance;
  Field         spectrum;
};

} // namespace

int
main()
{
  const Spherical isotropic(0, 1);
  const Spherical warped(45 - 180.0 / 13, 4);
  bool            matches = true;
  for (const Spherical * field : { &isotropic, &warped })
  {
    const double optimum = (field->spectrum / (field->spectrum + 1)).mean();
    std::printf("%s, 0 dB, %d draws; the optimum on the torus is %.4f\n",
                field == &warped ? "Warped" : "Isotropic",
                Draws,
                optimum);
    std::printf("order  mean square error  stated  largest covariance error  thesis\n");
    for (const auto & [order, thesis] : { std::pair{ 8U, 0.0544 }, { 16U, 0.0533 }, { 32U, 0.0501 }, { 64U, 0.0498 } })
    {
      const mstree::GridModel model = field->Realize(order);
      const auto [error, stated] = field->Errors(model, 1);
      std::printf("%5u  %17.4f  %6.4f  %24.3f", order, error, stated, field->LargestCovarianceError(model));
      std::printf(field == &warped ? "\n" : "  %6.4f\n", thesis);
      // The thesis's figures are from one draw, which varies by about 3%. For the warped field it has only pictures.
      matches = matches && error < (field == &warped ? optimum + 0.03 * (1 - optimum) : 1.03 * thesis);
    }
  }

  std::mt19937 random(2);
  Field        gaps = Field::Constant(Side, Side, NAN);
  std::fill_n(gaps.data(), 182, 0);
  std::shuffle(gaps.data(), gaps.data() + gaps.size(), random);
  const auto [error, stated] = isotropic.Errors(isotropic.Realize(64), 0, gaps);
  std::printf("Isotropic, 1.11%% of the pixels without noise, order 64: error %.4f, stated %.4f (thesis 0.1147)\n",
              error,
              stated);
  return matches && std::abs(error - 0.1147) < 0.015 && std::abs(stated / error - 1) < 0.1 ? 0 : 1;
}
