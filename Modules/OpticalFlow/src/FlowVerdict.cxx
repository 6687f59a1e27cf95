#include "FlowVerdict.h"

#include "Match.h"
#include "Recipe.h"

namespace mstree::detail
{

FlowVerdict
JudgeFlow(Workspace &        work,
          const Resolution & resolution,
          const FloatPlane & fixed,
          const Frame &      warped,
          const FlowPlanes & flow)
{
  const FloatPlane              variance = work.arena.New<float>(fixed.size);
  const PlaneArena::Scope       scope(work.arena);
  const std::vector<Resolution> resolutions = Resolutions(resolution, 1);
  const std::size_t             cells = std::min<std::size_t>(2, resolutions.size() - 1);
  const std::size_t             nearby = std::min(cells + 1, resolutions.size() - 1);

  // The flow's variance nearby is E |u|² - |E u|².
  const FloatPlane spread = work.arena.New<float>(resolutions[nearby].size);
  Assign(work, spread, [&](Count, Count) { return Eigen::ArrayXf::Zero(spread.size[0]); });
  for (unsigned i = 0; i < work.dimension; ++i)
  {
    Assign(work, variance, [&](Count y, Count z) { return RowOf(flow[i], y, z).square(); });
    const FloatPlane second = Transferred(work, resolutions, variance, nearby);
    const FloatPlane first = Transferred(work, resolutions, flow[i], nearby);
    Assign(work, spread, [&](Count y, Count z) {
      return RowOf(spread, y, z) + (RowOf(second, y, z) - RowOf(first, y, z).square()).max(0);
    });
  }

  // A flow bends freely and presumes one contrast, so it must agree better than a registration: hence the square.
  const Match      match(work, resolutions, 0, fixed, warped);
  const float      agreement = match.Agreement() * match.Agreement();
  const float      doubt = Doubt(agreement, fixed.size);
  const FloatPlane misfit = match.Misfit(cells);
  const FloatPlane local = Transferred(work, resolutions, spread, cells);
  Assign(work, local, [&](Count y, Count z) {
    return doubt + tuned::PerNearbyVariance * RowOf(misfit, y, z).min(1).square() * RowOf(local, y, z);
  });
  Transfer(work, resolutions, local, variance);
  return { agreement, variance };
}

} // namespace mstree::detail
