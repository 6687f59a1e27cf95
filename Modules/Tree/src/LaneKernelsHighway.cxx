#include "mstree/detail/LaneKernels.h"

#include "mstree/detail/HighwayTargets.h"

#include <array>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "LaneKernelsHighway.cxx"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mstree::detail::HWY_NAMESPACE
{
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128 && HWY_HAVE_FLOAT64
namespace
{
namespace hn = hwy::HWY_NAMESPACE;

namespace doubles
{
using Number = double;
#  include "LanePack.inc"
} // namespace doubles

namespace floats
{
using Number = float;
#  include "LanePack.inc"
} // namespace floats
} // namespace

constexpr LaneKernels SingleKernels = floats::MakeKernels(nullptr, nullptr);
constexpr LaneKernels Kernels = doubles::MakeKernels(nullptr, &SingleKernels);
#else
constexpr LaneKernels Kernels{};
#endif

const LaneKernels *
TargetKernels()
{
  return &Kernels;
}

} // namespace mstree::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mstree::detail
{

std::vector<LaneKernels>
VectorKernels()
{
  // Highway's own dispatch keeps one choice for the whole process; choosing here leaves other users of it alone.
  struct Target
  {
    std::int64_t bit;
    const char * name;
    const LaneKernels * (*kernels)();
  };
  const std::vector<Target> targets{ { HWY_AVX3, "AVX-512", HWY_CHOOSE_AVX3(TargetKernels) },
                                     { HWY_AVX2, "AVX2", HWY_CHOOSE_AVX2(TargetKernels) },
                                     { HWY_SSE4, "SSE4", HWY_CHOOSE_SSE4(TargetKernels) },
                                     { HWY_NEON, "NEON", HWY_CHOOSE_NEON(TargetKernels) } };

  std::vector<LaneKernels> available;
  for (const Target & target : targets)
  {
    if (target.kernels != nullptr && (hwy::SupportedTargets() & target.bit) != 0 && target.kernels()->lanes > 1)
    {
      available.push_back(*target.kernels());
      available.back().name = target.name;
    }
  }
  return available;
}

} // namespace mstree::detail
#endif
