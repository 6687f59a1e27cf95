#include "mstree/cli/detail/MemoryLimit.h"

#include "mstree/cli/Run.h"
#include "mstree/cli/Values.h"
#include "mstree/Pieces.h"

#include "itkMultiThreaderBase.h"

#include <cmath>

#ifdef __GLIBC__
#  include <malloc.h>
#endif

namespace mstree::cli
{
namespace
{

double
Bytes(const Run & run, const MemoryNeed & need, unsigned threads)
{
  // The libraries, the database of coordinate systems, and the allocator's slack; and a picture.
  return (run.WantsPlot() ? 112 : 84) * 0x1p20 + need.shared + threads * need.perThread;
}

void
UseThreads(Run & run, unsigned threads)
{
  run.threads = threads;
  run.Record("threads", std::size_t{ threads });
}

std::string
Text(double bytes)
{
  return std::to_string(std::llround(std::ceil(bytes / 0x1p20))) + "M";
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

unsigned
MemoryLimit::ThreadsFor(const Run & run, const MemoryNeed & need) const
{
  unsigned threads = itk::MultiThreaderBase::GetGlobalDefaultNumberOfThreads();
  while (threads > 0 && Bytes(run, need, threads) > m_Bytes.value_or(HUGE_VAL))
  {
    --threads;
  }
  return threads;
}

bool
MemoryLimit::NeedsWindows(Run & run, const MemoryNeed & inMemory, const std::function<void()> & checkCanStream) const
{
  if (const unsigned threads = ThreadsFor(run, inMemory); threads > 0)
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
    throw Error(std::string(error.what()) + ". In memory the job needs --max-memory " + Text(Bytes(run, inMemory, 1)));
  }
  return true;
}

std::ptrdiff_t
MemoryLimit::ChooseSide(Run &                                                  run,
                        const Index &                                          size,
                        std::ptrdiff_t                                         step,
                        const std::function<MemoryNeed(std::ptrdiff_t side)> & needFor) const
{
  // Larger pieces gain next to nothing, unless the image is huge.
  const double         enough = std::max(4096.0, 32 * std::pow(PixelCount(size), 0.25));
  const std::ptrdiff_t most = std::min<std::ptrdiff_t>(std::max(size[0], size[1]), std::lround(enough));
  double               least = HUGE_VAL;
  std::ptrdiff_t       best = 0;
  unsigned             bestThreads = 0;
  for (std::ptrdiff_t side = (most + step - 1) / step * step; side > 0; side -= step)
  {
    const MemoryNeed need = needFor(side);
    if (const unsigned threads = ThreadsFor(run, need); threads > bestThreads)
    {
      best = side;
      bestThreads = threads;
    }
    least = std::min(least, Bytes(run, need, 1));
  }
  if (best == 0)
  {
    throw Error("the job does not fit in that memory: even by windows it needs --max-memory " + Text(least));
  }
  UseThreads(run, bestThreads);
  run.Record("piece_side", static_cast<std::size_t>(best));
  return best;
}

double
WindowPixels(const Index & size, std::ptrdiff_t side, std::ptrdiff_t margin)
{
  const std::ptrdiff_t wide = side + 2 * margin;
  return static_cast<double>(PixelCount(detail::Intersection({ {}, size }, { {}, { wide, wide, wide } }).size));
}

} // namespace mstree::cli
