#include "CoarseToFine.h"

#include "FlowSmoothing.h"
#include "LevelSolver.h"
#include "Match.h"
#include "FlowVerdict.h"

#include <cmath>
#include <utility>

namespace mstree::detail
{
namespace
{

/** Starts a level from the coarser one's flow, or else from 0. */
void
Inherit(const Workspace & work, const FlowPlanes & coarser, float factor, const FlowPlanes & flow)
{
  const Index & size = flow[0].size;
  ForEachRow(work.execution, size, [&](Count y, Count z, unsigned worker) {
    for (unsigned i = 0; i < work.dimension; ++i)
    {
      if (coarser[i])
      {
        ExpandRow(work, worker, coarser[i], size, { 0, y, z }, factor, flow[i].Row(y, z));
      }
      else
      {
        std::fill_n(flow[i].Row(y, z) - 2, size[0] + 4, 0.0F);
      }
    }
  });
}

/** `more` is on the covariance's level, or the next. */
void
AddToVariances(const Workspace & work, const FloatPlane & more, float factor, const CovariancePlanes & covariance)
{
  const Index & size = covariance[0].size;
  ForEachRow(work.execution, size, [&](Count y, Count z, unsigned worker) {
    float * row = work.Scratch(worker, size[0]).Row(0, 0);
    ExpandRow(work, worker, more, size, { 0, y, z }, factor, row);
    for (unsigned i = 0; i < work.dimension; ++i)
    {
      float * own = covariance[SymmetricIndex(work.dimension, i, i)].Row(y, z);
      work.kernels.blend(own, { own, row }, { 1, 1 }, size[0]);
    }
  });
}

/** Hands out the results on the finest grid, which may be a level finer than theirs. */
void
Deliver(const Workspace &        work,
        const Index &            size,
        double                   unit,
        const FlowPlanes &       flow,
        const CovariancePlanes & covariance,
        const FlowWriter &       write)
{
  ForEachRow(work.execution, size, [&](Count y, Count z, unsigned worker) {
    Count      used = 0;
    const auto rowOf = [&](const FloatPlane & plane) -> const float * {
      if (!plane || plane.size == size)
      {
        return plane ? plane.Row(y, z) : nullptr;
      }
      float * row = work.Scratch(worker, size[0]).Row(used++, 0);
      ExpandRow(work, worker, plane, size, { 0, y, z }, 1, row);
      return row;
    };
    FlowRow row{ y, z, unit };
    std::transform(flow.begin(), flow.end(), row.flow.begin(), rowOf);
    std::transform(covariance.begin(), covariance.end(), row.covariance.begin(), rowOf);
    write(row);
  });
}

} // namespace

double
CoarseToFine(const Grid &       grid,
             const RowReader &  fixed,
             const RowReader &  moving,
             const Recipe &     recipe,
             bool               computeCovariance,
             const FlowWriter & write,
             const Execution &  execution)
{
  const std::vector<Resolution> resolutions = Resolutions(ResolutionOf(grid), tuned::CoarsestSide);
  const std::size_t             coarsest = resolutions.size() - 1;

  // A small image gets the effort of the coarse levels throughout.
  const std::size_t finest = recipe.efforts[0].warps == 0 && coarsest > 2 ? 1 : 0;

  const std::size_t judged = LevelToJudge(resolutions, 2, std::max<std::size_t>(coarsest, 1) - 1);

  const auto ranges = TypicalRanges(grid.size, fixed, moving);

  constexpr std::size_t planesInBlock = 24;
  Workspace             work(grid.size, execution, planesInBlock * PlaneArena::Bytes<float>(resolutions[finest].size));
  const auto            fixedFrames = BuildPyramid(work, resolutions, finest, fixed, ranges[0]);
  const auto            movingFrames = BuildPyramid(work, resolutions, finest, moving, ranges[1]);

  FlowPlanes       flow;
  CovariancePlanes covariance;
  FlowVerdict      verdict;
  Exposure         exposure;
  unsigned         turn = 0;
  for (std::size_t level = coarsest + 1; level-- > finest;)
  {
    const Resolution & resolution = resolutions[level];
    const FlowPlanes   coarser = std::exchange(flow, work.NewFlow(resolution.size));
    Inherit(
      work, coarser, static_cast<float>(resolutions[std::min(level + 1, coarsest)].Unit() / resolution.Unit()), flow);

    const Effort & effort = recipe.efforts[coarsest > 2 ? std::min<std::size_t>(level, 3) : 2];
    LevelSolver    solver(work, recipe, resolution, fixedFrames[level], movingFrames[level], flow, exposure);
    if (level >= 2 || level == coarsest)
    {
      solver.MatchExposure();
    }
    for (int warp = 0; warp < effort.warps; ++warp)
    {
      execution.Report(std::exp2(static_cast<double>(finest) - static_cast<double>(level)) *
                       (1.0 + 1.0 * warp / effort.warps) / 2);
      if (warp < effort.searches)
      {
        solver.Search(tuned::SearchDistances[warp % 2]);
      }
      const float lateness = effort.warps > 1 ? static_cast<float>(warp) / static_cast<float>(effort.warps - 1) : 0;
      const bool  isLast = level == finest && warp + 1 == effort.warps;
      covariance = solver.Improve(
        turn++, 1 + lateness * (recipe.lastStep - 1), computeCovariance && isLast && recipe.smoothness <= 1);
    }
    for (unsigned i = 0; i < work.dimension; ++i)
    {
      for (int pass = 0; pass < (level == finest ? 2 : 1); ++pass)
      {
        Soften(work, flow[i], tuned::SmallStep, resolution.Scales()[2]);
      }
    }
    if (level == finest && computeCovariance && recipe.smoothness > 1)
    {
      covariance = solver.ErrorOfSmoothed(turn);
    }
    if (level == judged)
    {
      verdict = JudgeFlow(work, resolution, fixedFrames[level].values, solver.Warped(), flow);
    }
  }
  if (computeCovariance)
  {
    const float factor = std::pow(SideOf(resolutions, judged) / SideOf(resolutions, finest), 2.0F);
    AddToVariances(
      work, Transferred(work, resolutions, verdict.variance, std::min(finest + 1, judged)), factor, covariance);
  }
  Deliver(work, grid.size, resolutions[finest].Unit(), flow, covariance, write);
  execution.Report(1);
  return verdict.agreement;
}

} // namespace mstree::detail
