#include "LevelSolver.h"
#include "Planes.h"

#include <cmath>

namespace mstree::detail
{

std::array<const float *, 3>
LevelSolver::NeighboursFlow(const Index & row, unsigned axis, Count steps, unsigned worker) const
{
  Index from = row;
  from[axis] += steps;
  std::array<const float *, 3> rows = RowsOf(m_Flow, from[1], from[2]);
  for (unsigned i = 0; i < m_Work.dimension && axis == 0 && steps != 0; ++i)
  {
    float *     shifted = m_Work.Scratch(worker, m_Size[0]).Row(i, 0);
    const Count lost = std::min(std::abs(steps), m_Size[0]);
    const Count kept = m_Size[0] - lost;
    std::copy_n(rows[i] + (steps > 0 ? lost : 0), kept, shifted + (steps > 0 ? 0 : lost));
    std::fill_n(shifted + (steps > 0 ? kept : 0), lost, rows[i][steps > 0 ? m_Size[0] - 1 : 0]);
    rows[i] = shifted;
  }
  return rows;
}

void
LevelSolver::Search(Count distance)
{
  const FlowKernels &     kernels = m_Work.kernels;
  const PlaneArena::Scope scope(m_Work.arena);
  const FloatPlane        costs = m_Work.arena.New<float>(m_Size);
  const FloatPlane        least = m_Work.arena.New<float>(m_Size);
  const FlowPlanes        best = m_Work.NewFlow(m_Size);
  const Count             width = m_Size[0];

  const auto offer = [&](unsigned axis, Count steps) {
    ForEachRow(m_Work.execution, m_Size, [&](Count y, Count z, unsigned worker) {
      const FloatPlane scratch = m_Work.Scratch(worker, width);
      float *          line = scratch.Row(3, 0);
      float *          weight = scratch.Row(4, 0);
      Warp({ 0, y, z }, NeighboursFlow({ 0, y, z }, axis, steps, worker), false, line, weight, worker);
      kernels.mismatch(line,
                       m_Fixed.values.Row(y, z),
                       weight,
                       tuned::WorstMismatch * m_Contrast,
                       tuned::Unmeasured * m_Contrast,
                       width);
      Extend(line, width);
      kernels.blend(costs.Row(y, z), { line - 1, line, line + 1 }, { 1, 1, 1 }, width);
    });
    ForEachRow(m_Work.execution, m_Size, [&](Count y, Count z, unsigned worker) {
      float * cost = steps == 0 ? least.Row(y, z) : m_Work.Scratch(worker, width).Row(3, 0);
      kernels.blend(cost, { costs.Row(y - 1, z), costs.Row(y, z), costs.Row(y + 1, z) }, { 1, 1, 1 }, width);
      const auto             candidate = NeighboursFlow({ 0, y, z }, axis, steps, worker);
      std::array<float *, 3> rows{};
      for (unsigned i = 0; i < m_Work.dimension; ++i)
      {
        rows[i] = best[i].Row(y, z);
        std::copy_n(candidate[i], steps == 0 ? width : 0, rows[i]);
      }
      if (steps != 0)
      {
        kernels.keepBetter(least.Row(y, z), rows, cost, candidate, width);
      }
    });
  };
  offer(0, 0);
  for (unsigned axis = 0; axis < m_Work.dimension; ++axis)
  {
    if (const Count steps = std::lround(static_cast<float>(distance) * m_Scales[axis]); steps > 0)
    {
      offer(axis, steps);
      offer(axis, -steps);
    }
  }
  ForEachRow(m_Work.execution, m_Size, [&](Count y, Count z, unsigned) {
    for (unsigned i = 0; i < m_Work.dimension; ++i)
    {
      std::copy_n(best[i].Row(y, z), width, m_Flow[i].Row(y, z));
      Extend(m_Flow[i].Row(y, z), width);
    }
  });
}

} // namespace mstree::detail
