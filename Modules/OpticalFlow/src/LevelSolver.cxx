#include "LevelSolver.h"

#include "FlowSmoothing.h"
#include "Planes.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

/** The mean size of the gradient where there is one, so that neither a blank background nor a hot pixel counts. */
float
Contrast(const Frame & frame, const std::array<float, 3> & scales)
{
  constexpr float blank = 1e-5F;
  constexpr float steepest = 1;

  double sum = 0;
  double count = 0;
  ForSomeRows(frame.values.size, [&](Count y, Count z) {
    const float * row = frame.values.Row(y, z);
    const float * below = frame.values.Row(y + 1, z);
    const float * behind = frame.values.Row(y, z + 1);
    const float * weights = frame.weights ? frame.weights.Row(y, z) : nullptr;
    for (Count x = 0; x < frame.values.size[0]; x += 1 + frame.values.size[0] / 128)
    {
      const std::array g{ scales[0] * (row[x + 1] - row[x]),
                          scales[1] * (below[x] - row[x]),
                          scales[2] * (behind[x] - row[x]) };
      const float      size = std::sqrt(g[0] * g[0] + g[1] * g[1] + g[2] * g[2]);
      const float      weight = size > blank ? (weights != nullptr ? weights[x] : 1) : 0;
      sum += weight * std::min(size, steepest);
      count += weight;
    }
  });
  return count > 0 ? static_cast<float>(sum / count) : 0.1F;
}

} // namespace

LevelSolver::LevelSolver(Workspace &        work,
                         const Recipe &     recipe,
                         const Resolution & resolution,
                         const Frame &      fixed,
                         const Frame &      moving,
                         const FlowPlanes & flow,
                         Exposure &         exposure)
  : m_Work(work)
  , m_Recipe(recipe)
  , m_Resolution(resolution)
  , m_Size(resolution.size)
  , m_Scales(resolution.Scales())
  , m_Fixed(fixed)
  , m_Moving(moving)
  , m_Flow(flow)
  , m_Exposure(exposure)
  , m_Contrast(Contrast(fixed, m_Scales))
{}

void
LevelSolver::Warp(const Index &                        row,
                  const std::array<const float *, 3> & flow,
                  bool                                 isCubic,
                  float *                              warped,
                  float *                              weight,
                  unsigned                             worker) const
{
  const auto & [_, y, z] = row;
  (isCubic ? m_Work.kernels.warpCubic : m_Work.kernels.warpLinear)({ m_Moving.values,
                                                                     y,
                                                                     z,
                                                                     flow,
                                                                     m_Scales,
                                                                     m_Exposure.gain,
                                                                     m_Exposure.offset,
                                                                     m_Fixed.values.Row(y, z),
                                                                     warped,
                                                                     weight });
  Extend(warped, m_Size[0]);
  if (m_Moving.weights)
  {
    float * measured = m_Work.Scratch(worker, m_Size[0]).Row(Workspace::ScratchRows - 1, 0);
    m_Work.kernels.warpLinear({ m_Moving.weights, y, z, flow, m_Scales, 1, 0, weight, measured, weight });
    std::copy_n(measured, m_Size[0], weight);
  }
  if (m_Fixed.weights)
  {
    std::transform(weight, weight + m_Size[0], m_Fixed.weights.Row(y, z), weight, std::multiplies<>());
  }
}

Frame
LevelSolver::Warped() const
{
  const Frame frame{ m_Work.arena.New<float>(m_Size), m_Work.arena.New<float>(m_Size) };
  ForEachRow(m_Work.execution, m_Size, [&](Count y, Count z, unsigned worker) {
    Warp({ 0, y, z }, RowsOf(m_Flow, y, z), true, frame.values.Row(y, z), frame.weights.Row(y, z), worker);
    Extend(frame.weights.Row(y, z), m_Size[0]);
  });
  return frame;
}

void
LevelSolver::MatchExposure()
{
  const FloatPlane scratch = m_Work.Scratch(0, m_Size[0]);
  float *          warped = scratch.Row(0, 0);
  float *          weight = scratch.Row(1, 0);

  std::vector<std::array<float, 2>> pairs;
  ForSomeRows(m_Size, [&](Count y, Count z) {
    Warp({ 0, y, z }, RowsOf(m_Flow, y, z), true, warped, weight, 0);
    for (Count x = 0; x < m_Size[0]; x += 1 + m_Size[0] / 48)
    {
      if (weight[x] > tuned::LeastExposureWeight)
      {
        pairs.push_back({ m_Fixed.values.Row(y, z)[x], warped[x] });
      }
    }
  });
  const Exposure change = FitExposure(pairs);
  m_Exposure = { change.gain * m_Exposure.gain, change.gain * m_Exposure.offset + change.offset };
}

IncrementTree<float>::Increment
LevelSolver::IncrementOf(const IncrementTree<float>::Level & level, std::size_t height, float smoothness) const
{
  if (level.halved == Axes{})
  {
    const float reach = std::max(static_cast<float>(*std::max_element(m_Size.begin(), m_Size.end())) / 2, 4.0F);
    return { reach * reach };
  }
  const float side = std::exp2(static_cast<float>(height));
  const float variance = (tuned::Jitter + tuned::Strain * tuned::Strain * side * side) / smoothness;
  return { variance,
           m_Recipe.perSpread * std::pow(tuned::SpreadDecay, static_cast<float>(height)) / smoothness,
           variance + tuned::MostForEdges };
}

InformationPlanes
LevelSolver::Solve(unsigned turn, float step, float smoothness, bool withCovariance)
{
  const unsigned      dimension = m_Work.dimension;
  const FlowKernels & kernels = m_Work.kernels;
  const FloatPlane    warped = m_Work.arena.New<float>(m_Size);

  IncrementTree<float> tree = m_Work.NewTree(m_Resolution, turn);
  const auto &         leaves = tree.Levels().front();
  tree.SetGuide(m_Flow);

  ForEachRow(m_Work.execution, m_Size, [&](Count y, Count z, unsigned worker) {
    Warp({ 0, y, z }, RowsOf(m_Flow, y, z), true, warped.Row(y, z), leaves.nodes[0].Row(y, z), worker);
  });

  const auto measure = [&](Count y, Count z, unsigned) {
    ConstraintRow row{
      m_Fixed.values, warped, m_Flow, y, z, m_Scales, m_Contrast, tuned::Kept, leaves.nodes[0].Row(y, z), {}
    };
    for (unsigned k = 0; k < NodeNumbers(dimension); ++k)
    {
      row.node[k] = leaves.nodes[k].Row(y, z);
    }
    kernels.constrain(row);
  };
  const auto use = [&](Count y, Count z, unsigned) {
    for (unsigned i = 0; i < dimension; ++i)
    {
      float * estimate = leaves.nodes[i].Row(y, z);
      kernels.blend(estimate, { estimate, m_Flow[i].Row(y, z) }, { step, 1 - step + step * tuned::Kept }, m_Size[0]);
    }
    for (unsigned k = dimension; withCovariance && k < NodeNumbers(dimension); ++k)
    {
      kernels.blend(leaves.nodes[k].Row(y, z), { leaves.nodes[k].Row(y, z) }, { tuned::Calibration }, m_Size[0]);
    }
  };
  if (m_Recipe.standIn)
  {
    ForEachRow(m_Work.execution, m_Size, measure);
    m_Recipe.standIn(m_Work, m_Resolution, leaves.nodes, m_Flow);
    ForEachRow(m_Work.execution, m_Size, use);
    return leaves.nodes;
  }
  tree.Up([&](std::size_t height) { return IncrementOf(tree.Levels()[height], height, smoothness); },
          measure,
          m_Work.execution);
  tree.Down(withCovariance, use, m_Work.execution);

  return leaves.nodes;
}

CovariancePlanes
LevelSolver::Improve(unsigned turn, float step, bool withCovariance)
{
  const unsigned          dimension = m_Work.dimension;
  PlaneArena::Scope       scope(m_Work.arena);
  const InformationPlanes nodes = Solve(turn, step, m_Recipe.smoothness, withCovariance);

  // In a volume the window lies in the slices and across them by turns, unless they are thick.
  for (unsigned i = 0; i < dimension; ++i)
  {
    Median(m_Work, nodes[i], turn % 2 == 1 && m_Scales[2] > 0.5F ? 2 : 1, m_Flow[i]);
  }

  CovariancePlanes covariance;
  if (withCovariance)
  {
    std::copy(nodes.begin() + dimension, nodes.begin() + NodeNumbers(dimension), covariance.begin());
    scope.Keep();
  }
  return covariance;
}

CovariancePlanes
LevelSolver::ErrorOfSmoothed(unsigned turn)
{
  const InformationPlanes nodes = Solve(turn, std::pow(m_Recipe.smoothness, tuned::BiasPower), 1, true);
  CovariancePlanes        covariance;
  ForEachEntry(m_Work.dimension, [&](unsigned k, unsigned i, unsigned j) {
    Assign(m_Work, covariance[k - m_Work.dimension] = nodes[k], [&](Count y, Count z) {
      const auto bias = [&](unsigned axis) { return RowOf(nodes[axis], y, z) - RowOf(m_Flow[axis], y, z); };
      return std::pow(m_Recipe.smoothness, tuned::GrowthPower) * RowOf(nodes[k], y, z) + bias(i) * bias(j);
    });
  });
  return covariance;
}

} // namespace mstree::detail
