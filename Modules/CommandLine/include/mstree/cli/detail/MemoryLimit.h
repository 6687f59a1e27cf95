#ifndef mstree_MemoryLimit_h
#define mstree_MemoryLimit_h

#include "mstree/cli/Command.h"
#include "mstree/Grid.h"

#include <optional>

namespace mstree::cli
{

/** In bytes, beyond what the program needs before it reads anything. */
struct MemoryNeed
{
  double shared = 0;
  double perThread = 0;
};

/** --max-memory. */
class MemoryLimit
{
public:
  void
  AddOption(std::vector<Option> & options);

  [[nodiscard]] bool
  IsSet() const
  {
    return m_Bytes.has_value();
  }

  /** Whether a job that takes so much in memory is to go by windows instead. `checkCanStream` then runs, and what it
   *  throws is passed on with that need. If not, the run gets as many threads as fit. */
  [[nodiscard]] bool
  NeedsWindows(Run & run, const MemoryNeed & inMemory, const std::function<void()> & checkCanStream) const;

  /** The side of the largest square pieces that fit with the most threads, which the run gets. It is a multiple of
   *  `step`. Throws Error, with the least memory that would do, if none fits. */
  [[nodiscard]] std::ptrdiff_t
  ChooseSide(Run &                                                  run,
             const Index &                                          size,
             std::ptrdiff_t                                         step,
             const std::function<MemoryNeed(std::ptrdiff_t side)> & needFor) const;

private:
  /** Up to all; 0 if not even one fits. */
  [[nodiscard]] unsigned
  ThreadsFor(const Run & run, const MemoryNeed & need) const;

  std::optional<double> m_Bytes;
};

/** Of the largest window that a square piece and its margin cut from an image. */
double
WindowPixels(const Index & size, std::ptrdiff_t side, std::ptrdiff_t margin);

} // namespace mstree::cli

#endif
