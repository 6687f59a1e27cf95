#ifndef mstree_Execution_h
#define mstree_Execution_h

#include "MultiscaleStochasticExport.h"

#include <cstddef>
#include <functional>

namespace mstree
{

/** How a computation gets its threads and reports progress. The default runs on the calling thread.
 *  No result depends on the number of workers. */
struct Execution
{
  using Task = std::function<void(unsigned worker)>;

  unsigned workers = 1;

  /** Calls task(0) to task(workers - 1), concurrently if it can, and waits for them. The task never throws. */
  std::function<void(const Task & task)> runWorkers;

  /** Gets the finished fraction, from 0 to 1, on the calling thread. It may throw to abort the computation. */
  std::function<void(double fraction)> progress;

  void
  Report(double fraction) const
  {
    if (progress)
    {
      progress(fraction);
    }
  }
};

/** The same threads, for a step that spans the fractions from `begin` to `end` of the progress. */
MultiscaleStochastic_EXPORT Execution
Stage(const Execution & execution, double begin, double end);

/** Calls body(item, worker) for each item below `count`; idle workers take the next item.
 *  The first exception stops the loop and is thrown again on the calling thread. */
MultiscaleStochastic_EXPORT void
ParallelFor(const Execution &                                              execution,
            std::size_t                                                    count,
            const std::function<void(std::size_t item, unsigned worker)> & body);

} // namespace mstree

#endif
