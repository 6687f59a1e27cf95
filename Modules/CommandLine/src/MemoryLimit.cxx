#include "mstree/cli/detail/MemoryLimit.h"

#include "mstree/cli/Run.h"
#include "mstree/cli/Values.h"
#include "mstree/cli/detail/WindowedImage.h"

#include "itkMultiThreaderBase.h"

#include <cmath>

#ifdef __GLIBC__
#  include <malloc.h>
#endif

namespace mstree::cli
{
namespace
{

void
UseThreads(Run & run, unsigned threads)
{
  run.threads = threads;
  run.Record("threads", std::size_t{ threads });
}

/** Such as 512M, 1.5G or 2GiB. All units are powers of 1,024. */
double
ParseBytes(const std::string & text)
{
  const std::size_t digits = std::min(text.find_first_not_of("0123456789."), text.size());
  std::string       unit = text.substr(std::min(text.find_first_not_of(' ', digits), text.size()));
  std::transform(unit.begin(), unit.end(), unit.begin(), [](unsigned char c) { return std::toupper(c); });
  double factor = 1;
  for (const std::string prefix : { "", "K", "M", "G", "T" })
  {
    if (digits > 0 && (unit == prefix || unit == prefix + "B" || unit == prefix + "IB"))
    {
      return factor * ParseReal(text.substr(0, digits), 1e-3, 1e18);
    }
    factor *= 1024;
  }
  throw UsageError("'" + text + "' is not an amount of memory such as 512M or 2G");
}

} // namespace

/** The libraries, the database of coordinate systems, and the allocator's slack; and a picture. */
double
MemoryLimit::BytesOfProgram(const Run & run) const
{
  return (run.WantsPlot() ? 112 : 84) * 0x1p20 + m_Aside;
}

void
MemoryLimit::AddOption(std::vector<Option> & options)
{
  options.push_back({ "--max-memory",
                      "SIZE",
                      "Such as 512M or 2G; a larger job reads and writes GeoTIFF by windows",
                      [this](const std::string & text) {
                        m_Bytes = ParseBytes(text);
#ifdef __GLIBC__
                        // What is freed must go back to the system.
                        mallopt(M_MMAP_THRESHOLD, 256 << 10);
                        mallopt(M_TRIM_THRESHOLD, 1 << 20);
#endif
                      } });
}

bool
MemoryLimit::NeedsWindows(Run & run, const MemoryNeed & inMemory, const std::function<void()> & checkCanStream) const
{
  const double left = m_Bytes.value_or(HUGE_VAL) - BytesOfProgram(run);
  if (const unsigned threads = inMemory.ThreadsWithin(left, itk::MultiThreaderBase::GetGlobalDefaultNumberOfThreads());
      threads > 0)
  {
    UseThreads(run, threads);
    return false;
  }
  try
  {
    checkCanStream();
  }
  catch (const Error & error)
  {
    throw Error(std::string(error.what()) + ". In memory the job needs --max-memory " +
                detail::MemoryText(BytesOfProgram(run) + inMemory.shared + inMemory.perThread));
  }
  return true;
}

std::ptrdiff_t
MemoryLimit::ChooseSide(Run &                                                  run,
                        const Index &                                          size,
                        std::ptrdiff_t                                         step,
                        const std::function<MemoryNeed(std::ptrdiff_t side)> & needFor) const
{
  const detail::MemoryPlan plan = detail::PlanPieces(m_Bytes.value_or(HUGE_VAL) - BytesOfProgram(run),
                                                     itk::MultiThreaderBase::GetGlobalDefaultNumberOfThreads(),
                                                     size,
                                                     step,
                                                     needFor);
  if (plan.side == 0)
  {
    throw Error("the job does not fit in that memory: even by windows it needs --max-memory " +
                detail::MemoryText(BytesOfProgram(run) + plan.least));
  }
  UseThreads(run, plan.threads);
  run.Record("piece_side", static_cast<std::size_t>(plan.side));
  return plan.side;
}

std::ptrdiff_t
MemoryLimit::ChooseSide(Run &                                                      run,
                        const WindowedImage &                                      image,
                        std::ptrdiff_t                                             step,
                        const std::function<std::ptrdiff_t(std::ptrdiff_t side)> & marginFor,
                        const std::function<MemoryNeed(std::ptrdiff_t side)> &     needFor) const
{
  const auto           width = [&](std::ptrdiff_t side) { return side + 2 * marginFor(side); };
  const std::ptrdiff_t chosen = ChooseSide(run, image.Header().grid.size, step, [&](std::ptrdiff_t side) {
    const auto [shared, perThread] = needFor(side);
    return MemoryNeed{ shared + image.Bytes(width(side)), perThread };
  });
  image.Prepare(width(chosen));
  return chosen;
}

std::ptrdiff_t
MemoryLimit::ChooseSide(Run &                           run,
                        const WindowedImage &           image,
                        const detail::EstimatorMemory & estimator,
                        double                          bytesPerPiecePixel) const
{
  const auto margin = [&](std::ptrdiff_t side) { return estimator.Margin(side); };
  const auto need = [&](std::ptrdiff_t side) { return estimator.ByPieces(side, bytesPerPiecePixel); };
  return ChooseSide(run, image, WindowWriter::TileSide, margin, need);
}

} // namespace mstree::cli
