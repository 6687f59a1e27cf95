#ifndef mstree_MemoryLimit_h
#define mstree_MemoryLimit_h

#include "mstree/cli/Command.h"
#include "mstree/detail/MemoryPlan.h"

#include <optional>

namespace mstree::cli
{

using detail::MemoryNeed;
using detail::WindowPixels;
class WindowedImage;

/** --max-memory. Needs count beyond what the program takes before it reads anything. */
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

  /** For work whose size does not depend on the plan. */
  void
  SetAside(double bytes)
  {
    m_Aside = bytes;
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

  /** The same for an image that is read with a margin, whose cache it then sets. `needFor` leaves out the reading. */
  [[nodiscard]] std::ptrdiff_t
  ChooseSide(Run &                                                      run,
             const WindowedImage &                                      image,
             std::ptrdiff_t                                             step,
             const std::function<std::ptrdiff_t(std::ptrdiff_t side)> & marginFor,
             const std::function<MemoryNeed(std::ptrdiff_t side)> &     needFor) const;

  /** The same for an estimator. */
  [[nodiscard]] std::ptrdiff_t
  ChooseSide(Run &                           run,
             const WindowedImage &           image,
             const detail::EstimatorMemory & estimator,
             double                          bytesPerPiecePixel) const;

private:
  [[nodiscard]] double
  BytesOfProgram(const Run & run) const;

  std::optional<double> m_Bytes;
  double                m_Aside = 0;
};

} // namespace mstree::cli

#endif
