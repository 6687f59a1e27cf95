// Irving, Fieguth and Willsky, "An Overlapping Tree Approach to Multiscale Stochastic Modeling and Estimation", V-B and
// V-D: the "wood" Markov random field on a 64x64 torus, from dense, elliptical and scattered measurements.

#include "Torus.h"

#include <cstdio>

namespace
{

constexpr int Side = 64;
constexpr int Draws = 40;

struct Estimator
{
  const char *        name;
  mstree::GridModel   model;
  mstree::OverlapRule rule;
  const char *        paper;
};

struct Errors
{
  double measured = 0;
  double stated = 0;
  double optimal = 0;
};

/** `gaps` is NaN where nothing is measured, and 0 elsewhere. The optimum is that of dense measurements. */
Errors
Average(const Estimator & estimator, const Field & spectrum, const Field & gaps, double noise)
{
  std::mt19937 random(1);
  Errors       errors;
  for (int draw = 0; draw < Draws; ++draw)
  {
    const Field     field = Filtered(WhiteNoise(Side, random), spectrum.sqrt());
    const Field     data = field + std::sqrt(noise) * WhiteNoise(Side, random);
    const Estimated estimate = EstimateField(estimator.model, data + gaps, noise, estimator.rule);
    errors.measured += (estimate.mean - field).square().mean() / Draws;
    errors.stated += estimate.variance.mean() / Draws;
    errors.optimal += (Filtered(data, spectrum / (spectrum + noise)) - field).square().mean() / Draws;
  }
  return errors;
}

} // namespace

int
main()
{
  const Field spectrum = WoodSpectrum(Side);
  const Field covariance = InverseTransform(spectrum);
  const auto  realize = [&](unsigned order, double overlap) {
    const auto atLag = [&](const mstree::Index & lag) {
      return covariance((lag[0] % Side + Side) % Side, (lag[1] % Side + Side) % Side);
    };
    return mstree::RealizeStationary(atLag, { Side, Side, 1 }, { order, 0, { overlap, overlap, 0 } });
  };
  using mstree::OverlapRule;
  const std::vector<Estimator> estimators{
    { "plain, order 40", realize(40, 0), OverlapRule::Calibrated, "98.6%" },
    { "overlap 0.2, order 16, paper's rule", realize(16, 0.2), OverlapRule::Paper, "98.0%" },
    { "overlap 0.2, order 16", realize(16, 0.2), OverlapRule::Calibrated, "" },
    { "default", realize(64, 0.1), OverlapRule::Calibrated, "" }
  };

  std::printf("Dense, 0 dB, %d draws %24s  stated  share of optimal reduction  paper\n", Draws, "error");
  bool matches = true;
  for (const Estimator & estimator : estimators)
  {
    const Errors errors = Average(estimator, spectrum, Field::Zero(Side, Side), 1);
    const double share = (1 - errors.measured) / (1 - errors.optimal);
    std::printf("  %-38s %.4f  %.4f  %25.1f%%  %s\n",
                estimator.name,
                errors.measured,
                errors.stated,
                100 * share,
                estimator.paper);
    matches = matches && share > 0.96;
  }

  // The paper shows these two as pictures, and gives neither their masks nor their errors.
  std::mt19937 random(2);
  const Field  ellipse = Field::NullaryExpr(Side, Side, [](Eigen::Index x, Eigen::Index y) {
    return std::hypot(static_cast<double>(x - 32) / 24, static_cast<double>(y - 32) / 14) < 1 ? 0 : NAN;
  });
  const Field  scattered = Field::NullaryExpr(Side, Side, [&] { return random() % 10 == 0 ? 0 : NAN; });
  for (const auto & [name, gaps] : { std::pair{ "An ellipse", &ellipse }, { "A tenth of the pixels", &scattered } })
  {
    std::printf("%s, 20 dB\n", name);
    for (const Estimator & estimator : estimators)
    {
      const Errors errors = Average(estimator, spectrum, *gaps, 0.01);
      std::printf("  %-38s %.4f  %.4f\n", estimator.name, errors.measured, errors.stated);
      matches = matches && std::abs(errors.stated / errors.measured - 1) < 0.3;
    }
  }
  return matches ? 0 : 1;
}
