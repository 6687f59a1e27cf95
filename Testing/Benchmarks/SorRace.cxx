// Prints, for the rotation sequence at 512 pixels a side on one thread: the tree's error and seconds, and the
// iterations, error and seconds with which Horn and Schunck's method first does as well, or else does best.

#include "../../Examples/FlowExperiment.h"

#include <chrono>

namespace
{

double
BestSeconds(itk::ProcessObject * filter)
{
  std::chrono::duration<double> best(HUGE_VAL);
  for (int repeat = 0; repeat < 5; ++repeat)
  {
    filter->Modified();
    const auto start = std::chrono::steady_clock::now();
    filter->Update();
    best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
  }
  return best.count();
}

} // namespace

int
main()
try
{
  itk::MultiThreaderBase::SetGlobalDefaultNumberOfThreads(1);
  const FlowExperiment experiment = Rotation(512);
  experiment.tree->ComputeErrorsOff();
  const double goal = experiment.RmsError(experiment.tree->GetOutput());

  unsigned iterations = 0;
  double   error = HUGE_VAL;
  for (unsigned tried = 1; tried < 2000 && error > goal; tried += 1 + tried / 8)
  {
    experiment.relaxation->SetNumberOfIterations(tried);
    const double reached = experiment.RmsError(experiment.relaxation->GetOutput());
    iterations = reached < error ? tried : iterations;
    error = std::min(error, reached);
  }
  experiment.relaxation->SetNumberOfIterations(iterations);
  std::printf(
    "%g %g %u %g %g\n", goal, BestSeconds(experiment.tree), iterations, error, BestSeconds(experiment.relaxation));
  return 0;
}
catch (const std::exception & error)
{
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
