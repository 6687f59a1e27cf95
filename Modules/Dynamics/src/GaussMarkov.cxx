#include "mstree/GaussMarkov.h"

#include "mstree/detail/BoxTree.h"
#include "mstree/Error.h"

#include <deque>
#include <map>
#include <optional>

namespace mstree
{
namespace
{
using Count = Eigen::Index;

/** z(later) = transition z(earlier) + noise of this covariance. */
struct Span
{
  Matrix transition;
  Matrix noise;
};

Span
Then(const Span & first, const Span & second)
{
  return { second.transition * first.transition,
           second.transition * first.noise * second.transition.transpose() + second.noise };
}

/** The root and the whitening of a covariance whose components may differ widely in scale. */
std::pair<Matrix, Matrix>
Factor(const Matrix & covariance)
{
  const Vector              deviations = covariance.diagonal().cwiseMax(0).cwiseSqrt();
  const Vector              inverses = (deviations.array() > 0).select(deviations.cwiseInverse(), 0);
  const detail::PivotedRoot factor(inverses.asDiagonal() * covariance * inverses.asDiagonal(), 1e-14);
  return { deviations.asDiagonal() * factor.root, factor.Whitening() * inverses.asDiagonal() };
}

void
Validate(const StateSpace & process)
{
  const Count n = process.transitions.empty() ? 0 : process.transitions[0].rows();
  const auto  isSquare = [](const Matrix & matrix, Count size) {
    return matrix.rows() == size && matrix.cols() == size && matrix.allFinite();
  };
  const auto fit = [&](const std::vector<Matrix> & all) {
    return (all.size() == 1 || all.size() + 1 == process.length) &&
           std::all_of(all.begin(), all.end(), [&](const Matrix & own) { return isSquare(own, n); });
  };
  const Matrix & boundary = process.boundaryCovariance;
  if (n < 1 || process.length < 1 || !fit(process.transitions) || !fit(process.noiseCovariances) ||
      !(isSquare(boundary, n) || (isSquare(boundary, 2 * n) && process.length > 1)))
  {
    throw Error("a state-space model needs finite, square matrices of one size, one for all steps or for each, and a "
                "boundary covariance of that size or twice it");
  }
  const auto isCovariance = [](const Matrix & matrix) {
    const Matrix root = Factor(matrix).first;
    return (root * root.transpose() - matrix).norm() <= 1e-9 * matrix.norm();
  };
  if (!isCovariance(boundary) ||
      !std::all_of(process.noiseCovariances.begin(), process.noiseCovariances.end(), isCovariance))
  {
    throw Error("a covariance of the state-space model is not symmetric and positive semidefinite");
  }
}

class Spans
{
public:
  explicit Spans(const StateSpace & process)
    : m_Process(process)
    , m_IsConstant(process.transitions.size() == 1 && process.noiseCovariances.size() == 1)
  {}

  Span
  Between(std::size_t from, std::size_t to) // NOLINT(misc-no-recursion): by halves.
  {
    const auto at = [&](const std::vector<Matrix> & all) { return all[std::min(from, all.size() - 1)]; };
    if (to - from < 2)
    {
      const Count n = m_Process.transitions[0].rows();
      return to > from ? Span{ at(m_Process.transitions), at(m_Process.noiseCovariances) }
                       : Span{ Matrix::Identity(n, n), Matrix::Zero(n, n) };
    }
    if (const auto known = m_ByLength.find(to - from); known != m_ByLength.end())
    {
      return known->second;
    }
    const Span span = Then(Between(from, (from + to) / 2), Between((from + to) / 2, to));
    return m_IsConstant ? m_ByLength[to - from] = span : span;
  }

  /** z at rising times from `left` to `right`, as a matrix times z(left), z(right) and white noise. */
  Matrix
  Bridge(std::size_t left, const std::vector<std::size_t> & times, std::size_t right)
  {
    const Count n = m_Process.transitions[0].rows();
    const auto  count = static_cast<Count>(times.size());
    Matrix      all = Matrix::Zero(n * count, n * (2 + count));
    Matrix      last = Matrix::Identity(n, all.cols());
    Count       columns = 2 * n;
    for (Count i = 0; i < count; left = times[i++])
    {
      if (times[i] == right)
      {
        last.setZero().middleCols(n, n).setIdentity();
      }
      else if (times[i] > left)
      {
        const Span   before = Between(left, times[i]);
        const Span   after = Between(times[i], right);
        const Matrix whitening = Factor(Then(before, after).noise).second;
        const Matrix gain = (whitening * after.transition * before.noise).transpose() * whitening;
        const Matrix rest = Matrix::Identity(n, n) - gain * after.transition;
        const Matrix own = rest * Factor(before.noise).first;
        const Matrix other = gain * Factor(after.noise).first;
        const Matrix root = SquareRoot(own * own.transpose() + other * other.transpose());
        last = rest * before.transition * last;
        last.middleCols(n, n) += gain;
        last.middleCols(std::exchange(columns, columns + root.cols()), root.cols()) = root;
      }
      all.middleRows(n * i, n) = last;
    }
    return all.leftCols(columns);
  }

private:
  const StateSpace &          m_Process;
  bool                        m_IsConstant;
  std::map<std::size_t, Span> m_ByLength;
};

/** The ends as a matrix times white noise. */
Matrix
EndsOf(const StateSpace & process, Spans & spans)
{
  Matrix first = Factor(process.boundaryCovariance).first;
  if (first.rows() > process.transitions[0].rows())
  {
    return first;
  }
  const Span   whole = spans.Between(0, process.length - 1);
  const Matrix noise = Factor(whole.noise).first;
  Matrix       ends = Matrix::Zero(2 * first.rows(), first.cols() + noise.cols());
  ends.topLeftCorner(first.rows(), first.cols()) = first;
  ends.bottomLeftCorner(first.rows(), first.cols()) = whole.transition * first;
  ends.bottomRightCorner(first.rows(), noise.cols()) = noise;
  return ends;
}

/** The times between two that follow each other in a parent, of which the first is at this place among its own. */
struct Gap
{
  std::size_t left;
  std::size_t right;
  std::size_t parent;
  Count       place;
};

std::vector<std::size_t>
TimesOf(const Gap & gap, Construction construction, bool isRoot)
{
  const std::size_t        inset = construction == Construction::NonRedundant && !isRoot ? 1 : 0;
  const std::size_t        middle = (gap.left + gap.right) / 2;
  std::vector<std::size_t> times{ gap.left + inset,
                                  middle,
                                  construction == Construction::Endpoint ? std::min(middle + 1, gap.right) : middle,
                                  gap.right - inset };
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

} // namespace

StateSpace
StateSpace::Brownian(std::size_t length, double step)
{
  return { length, { Matrix::Ones(1, 1) }, { Matrix::Constant(1, 1, step) }, Matrix::Zero(1, 1) };
}

StateSpace
StateSpace::IntegratedBrownian(std::size_t length, double step)
{
  const Matrix transition = (Matrix(2, 2) << 1, step, 0, 1).finished();
  const Matrix noise = step * (Matrix(2, 2) << step * step / 3, step / 2, step / 2, 1).finished();
  return { length, { transition }, { noise }, Matrix::Zero(2, 2) };
}

StateSpace
StateSpace::Stationary(std::size_t length, const Matrix & transition, const Matrix & noiseCovariance)
{
  StateSpace process{ length, { transition }, { noiseCovariance }, noiseCovariance };
  Validate(process);
  Span span{ transition, noiseCovariance };
  for (int doublings = 0; doublings < 50; ++doublings)
  {
    span = Then(span, span);
  }
  if (!span.transition.isZero(1e-30) || !span.noise.allFinite())
  {
    throw Error("the transition is not stable, so there is no steady state");
  }
  process.boundaryCovariance = span.noise;
  return process;
}

ProcessRealization
Realize(const StateSpace & process, Construction construction)
{
  Validate(process);
  const Count                            n = process.transitions[0].rows();
  Spans                                  spans(process);
  std::optional<TreeModel>               model;
  std::vector<ProcessRealization::Place> places(process.length);
  for (std::deque<Gap> open{ { 0, process.length - 1, 0, 0 } }; !open.empty(); open.pop_front())
  {
    const Gap &                    gap = open.front();
    const std::vector<std::size_t> times = TimesOf(gap, construction, !model);
    const Matrix                   bridge = spans.Bridge(gap.left, times, gap.right);
    const Matrix                   B = bridge.rightCols(bridge.cols() - 2 * n);
    std::size_t                    node = 0;
    if (model)
    {
      Matrix A = Matrix::Zero(bridge.rows(), model->At(gap.parent).A.rows());
      A.middleCols(n * gap.place, 2 * n) = bridge.leftCols(2 * n);
      node = model->AddNode(gap.parent, std::move(A), B);
    }
    else
    {
      const Matrix ends = bridge.leftCols(2 * n) * EndsOf(process, spans);
      Matrix       both(B.rows(), ends.cols() + B.cols());
      both.leftCols(ends.cols()) = ends;
      both.rightCols(B.cols()) = B;
      model.emplace(both);
    }
    for (Count i = 0; i < static_cast<Count>(times.size()); ++i)
    {
      places[times[i]] = { node, n * i };
      if (i > 0 && times[i] - times[i - 1] > 1)
      {
        open.push_back({ times[i - 1], times[i], node, i - 1 });
      }
    }
  }
  return { std::move(*model), std::move(places) };
}

} // namespace mstree
