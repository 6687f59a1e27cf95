// StepTime POINTS prints the seconds of a prediction and an update of a ring that is observed at every 256th point.

#include "mstree/DynamicEstimator.h"

#include <chrono>
#include <iostream>

int
main(int argc, char ** argv)
try
{
  const std::size_t                points = std::stoul(std::vector<std::string>(argv, argv + argc).at(1));
  const auto                       n = static_cast<Eigen::Index>(points);
  const mstree::AdvectionDiffusion ring{ points, 0.2 / static_cast<double>(n * n), { 10 } };
  mstree::DynamicEstimator         filter(ring.Discretize(), mstree::Vector::Zero(n), mstree::Vector::Ones(n));
  std::vector<mstree::Observation> observations;
  for (std::size_t i = 100; i < points; i += 256)
  {
    observations.push_back({ i, 1, 1 });
  }
  const std::size_t steps = 10 + (1U << 22U) / points;
  const auto        start = std::chrono::steady_clock::now();
  for (std::size_t step = 0; step < steps; ++step)
  {
    filter.Predict();
    filter.Update(observations);
  }
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() /
                 static_cast<double>(steps)
            << '\n';
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
