#include "FlowSmoothing.h"

namespace mstree::detail
{
namespace
{

std::array<const float *, 5>
RowsAround(const FloatPlane & plane, Count y, Count z, unsigned axis)
{
  const auto row = [&](Count steps) { return plane.Row(y, z, axis, steps); };
  return { row(-2), row(-1), row(0), row(1), row(2) };
}

} // namespace

void
Median(const Workspace & work, const FloatPlane & from, unsigned across, const FloatPlane & to)
{
  ForEachRow(work.execution, from.size, [&](Count y, Count z, unsigned worker) {
    work.kernels.median(to.Row(y, z), RowsAround(from, y, z, across), work.Scratch(worker, from.size[0]));
    Extend(to.Row(y, z), to.size[0]);
  });
}

void
Soften(Workspace & work, const FloatPlane & plane, float reach, float sliceScale)
{
  const PlaneArena::Scope scope(work.arena);
  const FloatPlane        other = work.arena.New<float>(plane.size);
  const Count             width = plane.size[0];
  ForEachRow(work.execution, plane.size, [&](Count y, Count z, unsigned) {
    work.kernels.soften(other.Row(y, z), RowsAround(plane, y, z, 1), reach, width);
    Extend(other.Row(y, z), width);
  });
  ForEachRow(work.execution, plane.size, [&](Count y, Count z, unsigned worker) {
    FloatPlane line{ other.Row(y, z), { width, 1, 1 } };
    if (sliceScale > 0.3F)
    {
      // Thick slices reach only to their neighbours.
      auto rows = RowsAround(other, y, z, 2);
      rows = sliceScale > 0.7F ? rows : std::array{ rows[2], rows[1], rows[2], rows[3], rows[2] };
      line.data = work.Scratch(worker, width).data;
      work.kernels.soften(line.data, rows, reach, width);
      Extend(line.data, width);
    }
    work.kernels.soften(plane.Row(y, z), RowsAround(line, 0, 0, 0), reach, width);
    Extend(plane.Row(y, z), width);
  });
}

} // namespace mstree::detail
