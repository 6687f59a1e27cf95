// Irving, "Multiscale Stochastic Realization and Model Identification with Applications to Large-Scale Estimation
// Problems", 3.6.3: a 128x128 field with a spherical covariance of range 80, estimated at 0 dB on plain trees.

#include "Torus.h"

#include <cstdio>

int
main()
{
  constexpr int side = 128;
  constexpr int torus = 256;
  constexpr int draws = 30;

  const Field covariance = Field::NullaryExpr(torus, torus, [](Eigen::Index x, Eigen::Index y) {
    const double r = std::hypot(std::min(x, torus - x), std::min(y, torus - y)) / 80;
    return r < 1 ? 1 - 1.5 * r + 0.5 * r * r * r : 0;
  });
  const Field spectrum = (InverseTransform(covariance) * torus * torus).max(0);
  std::printf("Mean square error over %d draws; the optimum on the torus is %.4f (thesis 0.0458)\n",
              draws,
              (spectrum / (spectrum + 1)).mean());
  std::printf("order  measured  stated  thesis\n");

  const mstree::Prior prior{ mstree::Covariance{ { { mstree::TermType::Spherical, 1, { 80 } } } }, {}, 1 };
  bool                matches = true;
  for (const auto & [order, thesis] : { std::pair{ 8U, 0.0544 }, { 16U, 0.0533 }, { 32U, 0.0501 }, { 64U, 0.0498 } })
  {
    const mstree::GridModel model = mstree::Realize(prior, { 2, { side, side, 1 } }, { order, 0, {} });
    std::mt19937            random(1);
    double                  error = 0;
    double                  stated = 0;
    for (int draw = 0; draw < draws; ++draw)
    {
      const Field     field = Filtered(WhiteNoise(torus, random), spectrum.sqrt()).topLeftCorner(side, side);
      const Estimated estimate = EstimateField(model, field + WhiteNoise(side, random), 1);
      error += (estimate.mean - field).square().mean() / draws;
      stated += estimate.variance.mean() / draws;
    }
    std::printf("%5u  %8.4f  %6.4f  %6.4f\n", order, error, stated, thesis);
    // The thesis's figures are from one draw, which varies by about 3%.
    matches = matches && error < 1.03 * thesis;
  }
  return matches ? 0 : 1;
}
