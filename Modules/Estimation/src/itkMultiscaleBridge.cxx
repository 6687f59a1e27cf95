#include "itkMultiscaleBridge.h"

#include "mstree/Error.h"
#include "mstree/detail/Images.h"

#include "itkMultiThreaderBase.h"
#include "itkMultiscalePrior.h"

#include <algorithm>
#include <cmath>
#include <sstream>

namespace mstree::detail
{
namespace
{

template <typename TValues>
std::string
Text(const TValues & values, unsigned count, const char * separator)
{
  std::ostringstream text;
  text.precision(12);
  for (unsigned i = 0; i < count; ++i)
  {
    text << (i > 0 ? separator : "") << values[i];
  }
  return text.str();
}

double
Distance(const Point & a, const Point & b)
{
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

} // namespace

void
RunInFilter(itk::ProcessObject & filter, const std::function<void(const Execution &)> & work, unsigned mostThreads)
{
  itk::MultiThreaderBase * threader = filter.GetMultiThreader();
  Execution                execution;
  execution.workers =
    std::max(1U, std::min({ filter.GetNumberOfWorkUnits(), threader->GetMaximumNumberOfThreads(), mostThreads }));
  threader->SetNumberOfWorkUnits(filter.GetNumberOfWorkUnits());
  execution.runWorkers = [threader, workers = execution.workers](const Execution::Task & task) {
    threader->ParallelizeArray(
      0, workers, [&](itk::SizeValueType worker) { task(static_cast<unsigned>(worker)); }, nullptr);
  };
  execution.progress = [&filter](double fraction) {
    filter.UpdateProgress(static_cast<float>(fraction));
    if (filter.GetAbortGenerateData())
    {
      throw itk::ProcessAborted(__FILE__, __LINE__);
    }
  };
  try
  {
    work(execution);
  }
  catch (const Error & error)
  {
    throw itk::ExceptionObject(__FILE__, __LINE__, error.what(), filter.GetNameOfClass());
  }
}

void
RunWatched(Monitor & monitor, const std::string & label, const std::function<void(const Execution &)> & work)
{
  struct Host : itk::ProcessObject
  {};
  const itk::SmartPointer<Host> host = new Host;
  host->UnRegister();
  Watch(monitor, *host, label);
  RunInFilter(*host, work);
}

bool
WarnOfDoubt(const itk::Object & filter, const std::optional<SelfCheck> & check)
{
  if (!check || check->doubt.empty())
  {
    return false;
  }
  if (itk::Object::GetGlobalWarningDisplay())
  {
    const std::string name = filter.GetNameOfClass();
    itk::OutputWindowDisplayWarningText(
      ("WARNING: " + name + ": the error bars cannot be trusted: " + check->doubt + '\n').c_str());
  }
  return true;
}

Grid
WithAxes(Grid grid, unsigned axes)
{
  if (std::any_of(grid.size.begin() + axes, grid.size.end(), [](std::ptrdiff_t side) { return side > 1; }))
  {
    throw Error("the image has more than " + std::to_string(axes) + " axes");
  }
  grid.dimension = axes;
  return grid;
}

void
RequireSameGrid(const Grid & image, const Grid & other, const char * name)
{
  const auto fail = [&](const std::string & what, const std::string & its, const std::string & images) {
    throw itk::ExceptionObject(__FILE__,
                               __LINE__,
                               "the " + std::string(name) + " is on another grid: its " + what + " is " + its +
                                 ", and the image's is " + images);
  };
  const unsigned dimension = image.dimension;
  if (other.dimension != dimension || other.size != image.size)
  {
    fail("size", Text(other.size, other.dimension, "x"), Text(image.size, dimension, "x"));
  }
  double tolerance = HUGE_VAL;
  for (unsigned axis = 0; axis < dimension; ++axis)
  {
    tolerance = std::min(tolerance, 1e-3 * image.Spacing(axis));
  }
  for (unsigned axis = 0; axis < dimension; ++axis)
  {
    if (Distance(image.step[axis], other.step[axis]) * static_cast<double>(image.size[axis]) > tolerance)
    {
      fail("spacing times direction on axis " + std::to_string(axis),
           Text(other.step[axis], dimension, ", "),
           Text(image.step[axis], dimension, ", "));
    }
  }
  if (Distance(image.origin, other.origin) > tolerance)
  {
    fail("first pixel's position", Text(other.origin, dimension, ", "), Text(image.origin, dimension, ", "));
  }
}

} // namespace mstree::detail
