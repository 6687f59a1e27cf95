#include "mstree/detail/LaneKernels.h"

#include "mstree/Error.h"
#include "mstree/GridSweeps.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <cstdlib>

namespace mstree
{
namespace detail
{
namespace
{

using Number = double;
using Pack = double;
constexpr std::ptrdiff_t LaneCount = 1;
constexpr std::ptrdiff_t Width = 1;

#if defined(__GNUC__)
#  define MSTREE_INLINE inline __attribute__((always_inline))
#else
#  define MSTREE_INLINE inline
#endif

// clang-format off
MSTREE_INLINE Pack Get(const double * from) { return *from; }
MSTREE_INLINE void Put(Pack value, double * to) { *to = value; }
MSTREE_INLINE Pack Held(Pack value) { return value; }
MSTREE_INLINE Pack Splat(double value) { return value; }
MSTREE_INLINE Pack Times(Pack a, Pack b) { return a * b; }
MSTREE_INLINE Pack AddTimes(Pack sum, Pack a, Pack b) { return sum + a * b; }
MSTREE_INLINE Pack SubtractTimes(Pack sum, Pack a, Pack b) { return sum - a * b; }
MSTREE_INLINE Pack Larger(Pack a, Pack b) { return a > b ? a : b; }
MSTREE_INLINE Pack Root(Pack a) { return std::sqrt(a); }
MSTREE_INLINE Pack Reciprocal(Pack a) { return 1 / a; }
// clang-format on

#include "LaneKernels.inc"

bool
EqualIgnoringCase(const std::string & a, const std::string & b)
{
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](unsigned char x, unsigned char y) {
    return std::tolower(x) == std::tolower(y);
  });
}

} // namespace

const std::vector<LaneKernels> &
AvailableKernels()
{
  static const std::vector<LaneKernels> available = [] {
    std::vector<LaneKernels> kernels;
#ifdef MSTREE_HAS_HIGHWAY
    kernels = VectorKernels();
#endif
    kernels.push_back(MakeKernels("scalar", nullptr));
    return kernels;
  }();
  return available;
}

const LaneKernels &
ChosenKernels()
{
  const char * wanted = std::getenv("MSTREE_INSTRUCTION_SET");
  if (wanted == nullptr || *wanted == '\0')
  {
    return AvailableKernels().front();
  }
  std::string names;
  for (const LaneKernels & kernels : AvailableKernels())
  {
    if (EqualIgnoringCase(wanted, kernels.name))
    {
      return kernels;
    }
    names += (names.empty() ? "" : ", ") + std::string(kernels.name);
  }
  throw Error("MSTREE_INSTRUCTION_SET is '" + std::string(wanted) + "', but this build and processor offer " + names);
}

} // namespace detail

std::string
InstructionSet()
{
  return detail::ChosenKernels().name;
}

std::vector<std::string>
InstructionSets()
{
  std::vector<std::string> names;
  for (const detail::LaneKernels & kernels : detail::AvailableKernels())
  {
    names.emplace_back(kernels.name);
  }
  return names;
}

} // namespace mstree
