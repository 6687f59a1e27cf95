#include "mstree/Execution.h"

#include <atomic>
#include <exception>

namespace mstree
{

Execution
Stage(const Execution & execution, double begin, double end)
{
  Execution stage = execution;
  if (execution.progress)
  {
    stage.progress = [=](double fraction) { execution.progress(begin + fraction * (end - begin)); };
  }
  return stage;
}

void
ParallelFor(const Execution & execution, std::size_t count, const std::function<void(std::size_t, unsigned)> & body)
{
  if (count < 2 || execution.workers < 2 || !execution.runWorkers)
  {
    for (std::size_t item = 0; item < count; ++item)
    {
      body(item, 0);
    }
    return;
  }

  std::atomic<std::size_t> next{ 0 };
  std::atomic<bool>        failed{ false };
  std::exception_ptr       failure;
  execution.runWorkers([&](unsigned worker) {
    try
    {
      for (std::size_t item = next++; item < count && !failed; item = next++)
      {
        body(item, worker);
      }
    }
    catch (...)
    {
      if (!failed.exchange(true))
      {
        failure = std::current_exception();
      }
    }
  });
  if (failure)
  {
    std::rethrow_exception(failure);
  }
}

} // namespace mstree
