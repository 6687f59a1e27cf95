#ifndef mstree_Monitor_h
#define mstree_Monitor_h

#include <functional>
#include <string>
#include <variant>

namespace mstree
{

/** Whoever runs a job hears of its progress, times and figures through this. By default nothing is done with them.
 */
class Monitor
{
public:
  using ReportValue = std::variant<std::size_t, double, std::string>;

  Monitor() = default;
  Monitor(const Monitor &) = delete;
  Monitor &
  operator=(const Monitor &) = delete;
  virtual ~Monitor() = default;

  virtual void
  Record(const std::string & /*key*/, const ReportValue & /*value*/)
  {}

  /** Does the work of a stage. "fit" and "realization" lie within "compute", and "files" is left out of them all. */
  virtual void
  Time(const std::string & /*stage*/, const std::function<void()> & work)
  {
    work();
  }

  /** It may throw to stop the work. */
  virtual void
  ShowProgress(const std::string & /*label*/, double /*fraction*/)
  {}

  /** The most that a filter may use; 0 for ITK's default. */
  unsigned threads = 0;
};

} // namespace mstree

#endif
