#include "LaneModel.h"

#include "mstree/GridModel.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{
namespace
{

/** Every summary gets this share of independent noise. It keeps each matrix that the sweeps factor positive definite
 *  by more than rounding, however smooth the field and however exact the data. */
double
Margin(const GridModel & model, const LaneKernels & kernels, std::ptrdiff_t summary)
{
  return kernels.AreSingle() ? 2e-7 * static_cast<double>(summary)
                             : std::max(2e-13, 3e-15 * static_cast<double>(model.Order()));
}

} // namespace

LaneModel::LaneModel(const GridModel & model, const LaneKernels & laneKernels)
  : kernels(laneKernels)
  , m_Arena(laneKernels.width)
{
  const GridModel::Level & leaf = model.levels.front();
  scale = std::sqrt(std::max(leaf.covariance.diagonal().maxCoeff(), 0.0));
  const double inverse = scale > 0 ? 1 / scale : 0;

  largestState = Padded(leaf.covariance.rows());
  levels.push_back(
    { m_Arena.New(largestState, largestState), m_Arena.New(largestState, Padded(leaf.coupling.cols())) });
  Broadcast(leaf.covariance * inverse * inverse, levels[0].covariance);
  Broadcast(leaf.coupling * inverse, levels[0].coupling);

  for (std::size_t level = 1; level < model.levels.size(); ++level)
  {
    const GridModel::Level & from = model.levels[level];
    const Eigen::Index       half = from.covariance.rows() / 2;
    const std::ptrdiff_t     padded = Padded(half);
    const double             margin = Margin(model, kernels, padded);
    const Level              to{ m_Arena.New(padded, padded), m_Arena.New(2 * padded, Padded(from.coupling.cols())) };
    Broadcast(from.covariance.topRightCorner(half, half) * (1 - margin), to.covariance);
    Broadcast(from.coupling.topRows(half) * std::sqrt(1 - margin), to.coupling);
    Broadcast(from.coupling.bottomRows(half) * std::sqrt(1 - margin), to.coupling.Rows(padded, padded));
    levels.push_back(to);
    largestState = std::max(largestState, 2 * padded);
  }

  m_Identity = m_Arena.New(largestState, largestState);
  Broadcast(Matrix::Identity(largestState, largestState), m_Identity);
}

void
LaneModel::Broadcast(const Matrix & from, const LaneMatrix & to) const
{
  std::array<const double *, MostLanes> columns{};
  for (Eigen::Index j = 0; j < from.cols(); ++j)
  {
    columns.fill(from.col(j).data());
    kernels.toLanes(to.Rows(0, from.rows()).Columns(j, 1), columns.data(), Packing::Column);
  }
}

} // namespace mstree::detail
