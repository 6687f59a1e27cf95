#include "FieldWriter.h"

#include "mstree/detail/IncrementKernels.h"
#include "mstree/detail/Plane.h"
#include "mstree/Matrix.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

/** For an image of N dimensions whose flow has D. */
template <typename T, unsigned N, unsigned D>
void
WriteRow(const Grid & grid, const PointMap & map, const FlowBuffers & out, const FlowRow & row)
{
  using Axes = Eigen::Matrix<double, N, D>;
  const auto        axes = Axes::NullaryExpr([&](Eigen::Index i, Eigen::Index axis) {
                      return grid.step[axis][i] * row.unit / grid.Spacing(axis);
                    }).eval();
  const std::size_t first = LinearIndex({ 0, row.y, row.z }, grid.size);
  const auto        flowAt = [&](std::ptrdiff_t x) {
    return Eigen::Matrix<double, D, 1>::NullaryExpr([&](Eigen::Index axis) { return row.flow[axis][x]; }).eval();
  };
  const auto store = [field = std::get<T *>(out.displacement) + N * first](std::ptrdiff_t                      x,
                                                                           const Eigen::Matrix<double, N, 1> & d) {
    Eigen::Map<Eigen::Matrix<T, N, 1>>(field + N * x) = d.template cast<T>();
  };

  if (!map && out.covariance == nullptr)
  {
    for (std::ptrdiff_t x = 0; x < grid.size[0]; ++x)
    {
      store(x, axes * flowAt(x));
    }
    if (out.deviation != nullptr)
    {
      const auto entry = [&](unsigned i) {
        return Eigen::ArrayXf::Map(row.covariance[SymmetricIndex(D, i, i)], grid.size[0]);
      };
      Eigen::ArrayXf::Map(out.deviation + first, grid.size[0]) =
        static_cast<float>(row.unit) * (entry(0) + entry(1) + (D - 2.0F) * entry(D - 1)).sqrt();
    }
    return;
  }

  const auto mapped = [&](const Eigen::Matrix<double, N, 1> & position) {
    Point point{};
    std::copy_n(position.data(), N, point.begin());
    return Eigen::Matrix<double, N, 1>(map(point).data());
  };
  for (std::ptrdiff_t x = 0; x < grid.size[0]; ++x)
  {
    const Eigen::Matrix<double, N, 1> start(grid.Position({ x, row.y, row.z }).data());
    const Eigen::Matrix<double, N, 1> move = axes * flowAt(x);
    const Eigen::Matrix<double, N, 1> end = map ? mapped(start + move) : start;
    store(x, map ? (end - start).eval() : move);
    if (row.covariance[0] == nullptr)
    {
      continue;
    }
    Axes jacobian = axes;
    for (unsigned axis = 0; axis < D && map; ++axis)
    {
      jacobian.col(axis) = mapped(start + move + axes.col(axis)) - end;
    }
    const auto own = Eigen::Matrix<double, D, D>::NullaryExpr([&](Eigen::Index i, Eigen::Index j) {
                       return row.covariance[SymmetricIndex(D, i, j)][x];
                     }).eval();
    const Eigen::Matrix<double, N, N> covariance = jacobian * own * jacobian.transpose();
    if (out.deviation != nullptr)
    {
      out.deviation[first + x] = static_cast<float>(std::sqrt(covariance.trace()));
    }
    for (unsigned i = 0; i < N && out.covariance != nullptr; ++i)
    {
      for (unsigned j = i; j < N; ++j)
      {
        out.covariance[(first + x) * (N * (N + 1) / 2) + SymmetricIndex(N, i, j)] =
          static_cast<float>(covariance(i, j));
      }
    }
  }
}

template <typename T>
auto
ChooseWriter(const Grid & grid)
{
  if (grid.dimension == 2)
  {
    return WriteRow<T, 2, 2>;
  }
  return grid.size[2] > 1 ? WriteRow<T, 3, 3> : WriteRow<T, 3, 2>;
}

} // namespace

FlowWriter
MakeFieldWriter(const Grid & grid, const PointMap & map, const FlowBuffers & out)
{
  const std::size_t pixels = PixelCount(grid.size);
  std::visit([&](auto * field) { PreferLargePages(field, pixels * grid.dimension * sizeof(*field)); },
             out.displacement);
  PreferLargePages(out.deviation, pixels * sizeof(float));

  const auto write =
    std::holds_alternative<float *>(out.displacement) ? ChooseWriter<float>(grid) : ChooseWriter<double>(grid);
  return [&, write](const FlowRow & row) { write(grid, map, out, row); };
}

} // namespace mstree::detail
