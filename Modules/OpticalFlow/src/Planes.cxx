#include "Planes.h"

namespace mstree::detail
{

void
LeaveOutGaps(const Workspace & work, const Frame & frame, const Frame & other)
{
  if (other.weights)
  {
    Assign(
      work, frame.weights, [&](auto y, auto z) { return RowOf(frame.weights, y, z) * RowOf(other.weights, y, z); });
  }
}

void
Transfer(Workspace & work, const std::vector<Resolution> & resolutions, FloatPlane from, const FloatPlane & to)
{
  const PlaneArena::Scope scope(work.arena);
  const auto              levelOf = [&](const FloatPlane & plane) {
    return std::find_if(
      resolutions.begin(), resolutions.end(), [&](const auto & own) { return own.size == plane.size; });
  };
  auto       level = levelOf(from);
  const auto last = levelOf(to);
  do
  {
    const bool reduces = level < last;
    level += std::clamp<std::ptrdiff_t>(last - level, -1, 1);
    const FloatPlane next = level == last ? to : work.arena.New<float>(level->size);
    if (reduces)
    {
      Reduce(work, from, next);
    }
    else
    {
      ForEachRow(work.execution, next.size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned worker) {
        ExpandRow(work, worker, from, next.size, { 0, y, z }, 1, next.Row(y, z));
      });
    }
    from = next;
  } while (level != last);
}

FloatPlane
Transferred(Workspace & work, const std::vector<Resolution> & resolutions, const FloatPlane & from, std::size_t level)
{
  const FloatPlane to = work.arena.New<float>(resolutions[level].size);
  Transfer(work, resolutions, from, to);
  return to;
}

void
Blur(Workspace & work, const Resolution & resolution, const FloatPlane & plane, float share)
{
  const PlaneArena::Scope scope(work.arena);
  const std::array        planes{ plane, work.arena.New<float>(plane.size), work.arena.New<float>(plane.size), plane };
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const float side = share * resolution.Scales()[axis] * resolution.Scales()[axis];
    ForEachRow(work.execution, plane.size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned) {
      const FloatPlane & from = planes[axis];
      float *            out = planes[axis + 1].Row(y, z);
      work.kernels.blend(out,
                         { from.Row(y, z), from.Row(y, z, axis, -1), from.Row(y, z, axis, 1) },
                         { 1 - 2 * side, side, side },
                         plane.size[0]);
      Extend(out, plane.size[0]);
    });
  }
}

} // namespace mstree::detail
