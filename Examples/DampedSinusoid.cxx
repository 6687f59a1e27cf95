// Irving, "Multiscale Stochastic Realization and Model Identification with Applications to Large-Scale Estimation
// Problems", 3.6.1: 128 points of a process whose correlation is a damped sinusoid, realized at orders 2 to 8.

#include "mstree/GeneralRealization.h"

#include <cstdio>

int
main()
{
  using mstree::Matrix;
  const Matrix wanted = Matrix::NullaryExpr(128, 128, [](Eigen::Index i, Eigen::Index j) {
    const auto lag = static_cast<double>(i - j);
    return std::exp(-0.01 * std::abs(lag)) * std::cos(8 * std::atan(1.0) * 5 / 127 * lag);
  });
  std::printf("order  largest covariance error  loss in variance reduction at -10, -5, 0, 5, 10 dB\n");
  bool matches = true;
  for (const unsigned order : { 2, 4, 6, 8 })
  {
    const Matrix realized = mstree::RealizeTopDown(wanted, order).LeafCovariance();
    const double error = (realized - wanted).cwiseAbs().maxCoeff();
    std::printf("%5u  %24.1e", order, error);
    for (const double decibels : { -10, -5, 0, 5, 10 })
    {
      const double loss = mstree::MeasureFidelity(realized, wanted, std::pow(10, -decibels / 10)).loss;
      std::printf("  %6.2f%%", 100 * std::max(loss, 0.0));
      matches = matches && (order < 8 ? loss < 0.07 : error < 1e-10);
    }
    std::printf("\n");
  }
  std::printf("The thesis is exact at order 8, and loses up to 6%% at order 2.\n");
  return matches ? 0 : 1;
}
