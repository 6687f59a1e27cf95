// Section 5 of Ho, Fieguth and Willsky, "Computationally Efficient Steady-State Multiscale Estimation for 1-D Diffusion
// Processes": the multiscale filter beside the exact Kalman filter, at 64 points. The multiscale filter's true error
// comes from running its gains through the exact covariance recursion.

#include "mstree/DynamicEstimator.h"

#include ITK_EIGEN(Cholesky)

#include <cstdio>
#include <functional>
#include <random>

namespace
{
using mstree::Matrix;
using mstree::Vector;

constexpr int Points = 64;

/** A P Aᵀ + Q. */
Matrix
Predicted(const mstree::BandedDynamics & dynamics, Matrix covariance)
{
  for (int side = 0; side < 2; ++side)
  {
    Matrix mixed = covariance * dynamics.band.row(1).asDiagonal();
    for (int i = 0; i < Points; ++i)
    {
      mixed.col(i) += (i > 0 || dynamics.isRing ? dynamics.band(0, i) : 0) * covariance.col((i + Points - 1) % Points) +
                      (i + 1 < Points || dynamics.isRing ? dynamics.band(2, i) : 0) * covariance.col((i + 1) % Points);
    }
    covariance = mixed.transpose();
  }
  covariance.diagonal() += dynamics.processVariance;
  return covariance;
}

Matrix
SteadyCovariance(const mstree::BandedDynamics & dynamics)
{
  Matrix A(Points, Points);
  for (int i = 0; i < Points; ++i)
  {
    A.col(i) = dynamics.Apply(Vector::Unit(Points, i));
  }
  return mstree::StateSpace::Stationary(1, A, dynamics.processVariance.asDiagonal()).boundaryCovariance;
}

/** The error's covariance after an update with any gain. */
Matrix
Updated(const Matrix & covariance, const Matrix & gain, const Matrix & H, double noise)
{
  const Matrix half = covariance - gain * (H * covariance);
  return half - (half * H.transpose() - noise * gain) * gain.transpose();
}

struct Experiment
{
  const char *                              name;
  mstree::AdvectionDiffusion                physics;
  double                                    decibels;
  int                                       interval;
  int                                       steps;
  std::function<std::vector<std::size_t>()> places;
  double                                    paper;
};

/** Prints the loss in variance reduction, and the stated variance over the true. The process's largest variance is 1.
 */
bool
Run(Experiment experiment)
{
  experiment.physics.processVariance = 1 / SteadyCovariance(experiment.physics.Discretize()).diagonal().maxCoeff();
  const mstree::BandedDynamics dynamics = experiment.physics.Discretize();
  const double                 noise = std::pow(10, -experiment.decibels / 10);
  const Matrix                 process = SteadyCovariance(dynamics);
  mstree::DynamicEstimator     filter(dynamics, Vector::Zero(Points), Vector::Zero(Points), 2);
  filter.IterateToSteadyState({});

  Matrix optimal = process;
  Matrix actual = process;
  for (int step = 1; step <= experiment.steps; ++step)
  {
    filter.Predict();
    optimal = Predicted(dynamics, optimal);
    actual = Predicted(dynamics, actual);
    const std::vector<std::size_t> places =
      step % experiment.interval == 0 ? experiment.places() : std::vector<std::size_t>();
    const auto count = static_cast<Eigen::Index>(places.size());
    if (count == 0)
    {
      continue;
    }
    const auto observations = [&](Eigen::Index excited) {
      std::vector<mstree::Observation> all;
      all.reserve(count);
      for (Eigen::Index i = 0; i < count; ++i)
      {
        all.push_back({ places[i], i == excited ? 1.0 : 0.0, noise });
      }
      return all;
    };
    Matrix H = Matrix::Zero(count, Points);
    Matrix gain(Points, count);
    for (Eigen::Index i = 0; i < count; ++i)
    {
      mstree::DynamicEstimator probe = filter;
      probe.Update(observations(i));
      gain.col(i) = probe.Estimate();
      H(i, places[i]) = 1;
    }
    filter.Update(observations(-1));
    const Matrix innovation = H * optimal * H.transpose() + noise * Matrix::Identity(count, count);
    optimal = Updated(optimal, innovation.llt().solve(H * optimal).transpose(), H, noise);
    actual = Updated(actual, gain, H, noise);
  }

  const Vector         excess = (actual - optimal).diagonal();
  const Vector         reduction = (process - optimal).diagonal();
  const Eigen::ArrayXd stated = filter.Variance().cwiseQuotient(actual.diagonal());
  const double         worst = 100 * excess.cwiseQuotient(reduction).maxCoeff();
  std::printf("%-40s %6.3f%%  %6.3f%%  %6s  %.3f to %.3f\n",
              experiment.name,
              100 * excess.sum() / reduction.sum(),
              worst,
              std::isnan(experiment.paper) ? "" : (std::to_string(experiment.paper).substr(0, 3) + '%').c_str(),
              stated.minCoeff(),
              stated.maxCoeff());
  // The paper's figures are read off its plots. It has none for a step near the limit.
  const double bound = std::isnan(experiment.paper) ? 1 : 1.5 * experiment.paper;
  return 100 * excess.sum() / reduction.sum() < bound && (stated - 1).abs().maxCoeff() < 0.1;
}

} // namespace

int
main()
{
  const mstree::AdvectionDiffusion ring{ Points, 2e-5, { 10 } };
  mstree::AdvectionDiffusion       fin{ Points, 2e-5, std::vector<double>(Points, 10), 0, mstree::Boundary::Pinned };
  std::fill_n(fin.loss.begin(), Points / 2, 0);
  mstree::AdvectionDiffusion pipe = fin;
  pipe.advection = -10;

  mstree::AdvectionDiffusion bold = ring;
  bold.timeStep = 1.2e-4;

  std::mt19937 random(1);
  const auto   one = [] { return std::vector<std::size_t>{ 22 }; };
  const auto   two = [] { return std::vector<std::size_t>{ 13, 52 }; };
  const auto   scattered = [&] {
    std::vector<std::size_t> places(std::poisson_distribution<std::size_t>(4)(random));
    std::generate(places.begin(), places.end(), [&] { return random() % Points; });
    return places;
  };
  std::printf(
    "%-40s %7s  %7s  %6s  %s\n", "Loss in variance reduction", "mean", "worst", "paper", "stated / true variance");
  bool matches = true;
  for (const Experiment & experiment :
       std::vector<Experiment>{ { "Ring, -10 dB", ring, -10, 1, 10000, one, 0.2 },
                                { "Ring, 0 dB", ring, 0, 1, 10000, one, 0.2 },
                                { "Ring, 10 dB", ring, 10, 1, 10000, one, 0.2 },
                                { "Ring, 0 dB, at the stable limit", bold, 0, 1, 3000, one, NAN },
                                { "Pinned fin", fin, 0, 1, 10000, two, 1 },
                                { "The same, updated every 200 steps", fin, 0, 200, 20000, two, 3 },
                                { "Advection pipe", pipe, 0, 1, 10000, two, 1 },
                                { "The same, random places every 100 steps", pipe, 0, 100, 1300, scattered, 3 } })
  {
    matches = Run(experiment) && matches;
  }
  return matches ? 0 : 1;
}
