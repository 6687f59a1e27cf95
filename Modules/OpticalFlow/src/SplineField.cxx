#include "SplineField.h"

#include <atomic>

namespace mstree::detail
{
namespace
{

/** The least Jacobian determinants, by one-sided differences: of the coefficients, and of the finished field. */
constexpr float LeastAtKnots = 0.07F;
constexpr float LeastAtPixels = 0.02F;

} // namespace

Eigen::Map<Eigen::ArrayXf>
Determinants(const Workspace &            work,
             unsigned                     worker,
             const FlowPlanes &           field,
             const std::array<float, 3> & scales,
             const Index &                row,
             std::pair<int, int>          steps)
{
  const FloatPlane scratch = work.Scratch(worker, field[0].size[0]);
  const auto       A = [&](unsigned i, unsigned j) { return RowOf(scratch, 3 * i + j % 3, 0); };
  for (unsigned i = 0; i < work.dimension; ++i)
  {
    for (unsigned j = 0; j < work.dimension; ++j)
    {
      const auto along = [&](int count) { return RowOf(field[i], row[1], row[2], j, count); };
      A(i, j) =
        scales[j] / static_cast<float>(steps.second - steps.first) * (along(steps.second) - along(steps.first)) +
        static_cast<float>(i == j);
    }
  }
  auto result = RowOf(scratch, 9, 0);
  if (work.dimension == 2)
  {
    result = A(0, 0) * A(1, 1) - A(0, 1) * A(1, 0);
    return result;
  }
  result.setZero();
  for (unsigned j = 0; j < 3; ++j)
  {
    result += A(0, j) * (A(1, j + 1) * A(2, j + 2) - A(1, j + 2) * A(2, j + 1));
  }
  return result;
}

SplineField::SplineField(Workspace & work, const std::vector<Resolution> & resolutions, std::size_t knots)
  : m_Work(work)
  , m_Resolutions(resolutions)
  , m_Knots(knots)
  , m_Controls(work.NewFlow(resolutions[knots].size))
{
  std::for_each_n(m_Controls.begin(), work.dimension, [&](const FloatPlane & plane) {
    Assign(work, plane, [&](Count, Count) { return Eigen::ArrayXf::Zero(plane.size[0]); });
  });
}

std::array<float, 3>
SplineField::ScalesAt(std::size_t level) const
{
  std::array<float, 3> scales = m_Resolutions[level].Scales();
  std::for_each(scales.begin(), scales.end(), [&](float & scale) { scale /= SideOf(m_Resolutions, level); });
  return scales;
}

FlowPlanes
SplineField::At(std::size_t level) const
{
  FlowPlanes field;
  for (unsigned i = 0; i < m_Work.dimension; ++i)
  {
    field[i] = Transferred(m_Work, m_Resolutions, m_Controls[i], level);
  }
  return field;
}

FlowPlanes
SplineField::Detail(float share) const
{
  const FlowPlanes detail = At(m_Knots);
  for (unsigned i = 0; i < m_Work.dimension; ++i)
  {
    Blur(m_Work, m_Resolutions[m_Knots], detail[i], share);
    Assign(m_Work, detail[i], [&](Count y, Count z) { return RowOf(m_Controls[i], y, z) - RowOf(detail[i], y, z); });
  }
  return detail;
}

Frame
SplineField::Warped(const Frame & image, std::size_t level) const
{
  const Index &           size = image.values.size;
  const Frame             warped{ m_Work.arena.New<float>(size), m_Work.arena.New<float>(size) };
  const PlaneArena::Scope scope(m_Work.arena);
  const FlowPlanes        field = At(level);
  const auto              scales = ScalesAt(level);
  ForEachRow(m_Work.execution, size, [&](Count y, Count z, unsigned worker) {
    const auto flow = RowsOf(field, y, z);
    float *    values = warped.values.Row(y, z);
    float *    weights = warped.weights.Row(y, z);
    m_Work.kernels.warpCubic({ image.values, y, z, flow, scales, 1, 0, image.values.Row(y, z), values, weights });
    if (image.weights)
    {
      m_Work.kernels.warpLinear(
        { image.weights, y, z, flow, scales, 1, 0, weights, weights, m_Work.Scratch(worker, size[0]).data });
    }
    Extend(values, size[0]);
    Extend(weights, size[0]);
  });
  return warped;
}

void
SplineField::Compose(const FlowPlanes & step)
{
  const PlaneArena::Scope scope(m_Work.arena);
  const FloatPlane        moved = m_Work.arena.New<float>(step[0].size);
  const auto              scales = ScalesAt(m_Knots);
  for (unsigned i = 0; i < m_Work.dimension; ++i)
  {
    ForEachRow(m_Work.execution, moved.size, [&](Count y, Count z, unsigned worker) {
      float * inside = m_Work.Scratch(worker, moved.size[0]).data;
      m_Work.kernels.warpLinear(
        { m_Controls[i], y, z, RowsOf(step, y, z), scales, 1, 0, m_Controls[i].Row(y, z), moved.Row(y, z), inside });
    });
    Assign(m_Work, m_Controls[i], [&](Count y, Count z) { return RowOf(moved, y, z) + RowOf(step[i], y, z); });
  }
  Unfold(m_Controls, m_Knots, LeastAtKnots);
}

FlowPlanes
SplineField::Finished() const
{
  const FlowPlanes field = At(0);
  Unfold(field, 0, LeastAtPixels);
  return field;
}

void
SplineField::Unfold(const FlowPlanes & field, std::size_t level, float least) const
{
  // After so many rounds the whole field shrinks too, so that the loop must end.
  constexpr int patience = 50;

  const PlaneArena::Scope scope(m_Work.arena);
  const FloatPlane        marks = m_Work.arena.New<float>(field[0].size);
  const FloatPlane        smooth = m_Work.arena.New<float>(marks.size);
  const auto              scales = ScalesAt(level);
  for (int round = 0;; ++round)
  {
    std::atomic<bool> folds{ false };
    ForEachRow(m_Work.execution, marks.size, [&](Count y, Count z, unsigned worker) {
      auto mark = RowOf(marks, y, z);
      mark.setConstant(least);
      for (const auto & steps : { std::pair(-1, 0), { 0, 1 }, { -1, 1 } })
      {
        mark = mark.min(Determinants(m_Work, worker, field, scales, { 0, y, z }, steps));
      }
      if (mark.minCoeff() < least)
      {
        folds = true;
      }
      mark = (mark < least).cast<float>();
      Extend(mark.data(), mark.size());
    });
    if (!folds)
    {
      return;
    }

    // The smoothed field takes over at the marks, and in part beside them.
    Blur(m_Work, m_Resolutions[level], marks, 0.25F);
    for (unsigned i = 0; i < m_Work.dimension; ++i)
    {
      Transfer(m_Work, m_Resolutions, field[i], smooth);
      Blur(m_Work, m_Resolutions[level], smooth, 0.25F);
      Assign(m_Work, field[i], [&](Count y, Count z) {
        const auto own = RowOf(field[i], y, z);
        return (round < patience ? 1 : 0.98F) *
               (own + (8 * RowOf(marks, y, z)).min(1.0F) * (RowOf(smooth, y, z) - own));
      });
    }
  }
}

} // namespace mstree::detail
