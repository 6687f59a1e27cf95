#include "mstree/FiniteStateProcess.h"

#include "mstree/Error.h"

#include <deque>
#include <map>
#include <string>

namespace mstree
{
namespace
{
using Link = FiniteStateTree::Link;

/** An interval, and which digits of its parent's state are its ends. */
struct Interval
{
  std::size_t parent;
  std::size_t first;
  std::size_t steps;
  std::size_t firstUnit;
  std::size_t lastUnit;
};

/** Intervals have at most two lengths a level, so nodes share their links. */
class Bridges
{
public:
  explicit Bridges(const Matrix & steps)
    : m_Powers{ { 0, Matrix::Identity(steps.rows(), steps.rows()) },
                { 1, steps / std::max(steps.maxCoeff(), std::numeric_limits<double>::min()) } }
  {}

  /** Up to a factor. */
  const Matrix &
  Power(std::size_t n) // NOLINT(misc-no-recursion): by halves.
  {
    if (m_Powers.count(n) == 0)
    {
      const Matrix product = Power(n / 2) * Power(n - n / 2);
      m_Powers[n] = product / std::max(product.maxCoeff(), std::numeric_limits<double>::min());
    }
    return m_Powers[n];
  }

  std::shared_ptr<const Link>
  LinkTo(const Interval & interval, std::size_t parentStates)
  {
    std::shared_ptr<const Link> & known =
      m_Links[{ interval.steps, interval.firstUnit, interval.lastUnit, parentStates }];
    if (!known)
    {
      const Matrix & before = Power(interval.steps / 2);
      const Matrix & after = Power(interval.steps - interval.steps / 2);
      const auto     k = static_cast<std::uint32_t>(before.rows());
      Link           link{ parentStates, std::size_t{ k } * k * k, {} };
      for (std::uint32_t from = 0; from < parentStates; ++from)
      {
        const std::uint32_t first = from / interval.firstUnit % k;
        const std::uint32_t last = from / interval.lastUnit % k;
        const Vector        weights = before.row(first).transpose().cwiseProduct(after.col(last));
        for (std::uint32_t middle = 0; middle < k; ++middle)
        {
          if (weights[middle] > 0)
          {
            link.transitions.push_back({ from, first + k * (middle + k * last), weights[middle] / weights.sum() });
          }
        }
      }
      known = std::make_shared<const Link>(std::move(link));
    }
    return known;
  }

private:
  std::map<std::size_t, Matrix>                                     m_Powers;
  std::map<std::array<std::size_t, 4>, std::shared_ptr<const Link>> m_Links;
};

} // namespace

FiniteStateProcess::FiniteStateProcess(const Matrix & ends, const Matrix & steps, std::size_t length)
  : m_States(steps.rows())
{
  const auto fits = [&](const Matrix & weights) {
    return weights.rows() == steps.rows() && weights.cols() == steps.rows() && weights.allFinite() &&
           weights.minCoeff() >= 0;
  };
  if (length < 1 || m_States < 1 || m_States > MaximumStates || !fits(steps) || !fits(ends))
  {
    throw Error("a process needs a point, and square matrices of 1 to " + std::to_string(MaximumStates) +
                " states whose numbers are finite and not negative");
  }
  Bridges bridges(steps);
  Matrix  root = ends.cwiseProduct(bridges.Power(length - 1));
  if (!(root.sum() > 0))
  {
    throw Error("the process has no possible path of this length");
  }
  root /= root.sum();
  m_Tree = FiniteStateTree({ root.data(), root.data() + root.size() });

  const std::size_t k = m_States;
  m_Places.assign(length, { 0, 1 });
  m_Places.back().unit = k;
  for (std::deque<Interval> open{ { 0, 0, length - 1, 1, k } }; !open.empty(); open.pop_front())
  {
    if (const Interval own = open.front(); own.steps > 1)
    {
      const std::size_t node = m_Tree.AddNode(own.parent, bridges.LinkTo(own, m_Tree.States(own.parent)));
      const std::size_t half = own.steps / 2;
      m_Places[own.first + half] = { node, k };
      open.push_back({ node, own.first, half, 1, k });
      open.push_back({ node, own.first + half, own.steps - half, k, k * k });
    }
  }
}

FiniteStateProcess
FiniteStateProcess::MarkovChain(const Vector & initial, const Matrix & transitions, std::size_t length)
{
  if (!(std::abs(initial.sum() - 1) < 1e-9 && ((transitions.rowwise().sum().array() - 1).abs() < 1e-9).all()))
  {
    throw Error("the initial probabilities, and each row of the transitions, must sum to 1");
  }
  return { initial.replicate(1, initial.size()), transitions, length };
}

FiniteStateProcess
FiniteStateProcess::Ising(double coupling, double field, std::size_t length, bool isCyclic)
{
  if (!(std::abs(coupling) <= 50 && std::abs(field) <= 50))
  {
    throw Error("the coupling and the field must be from -50 to 50");
  }
  // Each step has half of the field at both its ends.
  const Eigen::Vector2d spins(-1, 1);
  const Matrix          halves = field / 2 * (spins.replicate<1, 2>() + spins.transpose().replicate<2, 1>());
  const Matrix          steps = (coupling * spins * spins.transpose() + halves).array().exp();
  return { isCyclic ? steps : Matrix(halves.array().exp()), steps, length };
}

FiniteStateTree::Table
FiniteStateProcess::Lift(const Matrix & data) const
{
  if (data.size() > 0 && (data.rows() != static_cast<Eigen::Index>(m_States) ||
                          data.cols() != static_cast<Eigen::Index>(m_Places.size()) || data.minCoeff() < 0))
  {
    throw Error("the data need a row for each state and a column for each point, and no negative number");
  }
  FiniteStateTree::Table table;
  for (Eigen::Index t = 0; t < data.cols(); ++t)
  {
    const auto [node, unit] = m_Places[t];
    table.resize(std::max(table.size(), node + 1));
    table[node].resize(m_Tree.States(node), 1);
    for (std::size_t state = 0; state < table[node].size(); ++state)
    {
      table[node][state] *= data(state / unit % m_States, t);
    }
  }
  return table;
}

double
FiniteStateProcess::LogLikelihood(const Matrix & data) const
{
  return m_Tree.LogLikelihood(Lift(data));
}

Matrix
FiniteStateProcess::Marginals(const Matrix & data) const
{
  const FiniteStateTree::Table table = m_Tree.Marginals(Lift(data));
  Matrix                       marginals = Matrix::Zero(m_States, m_Places.size());
  for (Eigen::Index t = 0; t < marginals.cols(); ++t)
  {
    const auto [node, unit] = m_Places[t];
    for (std::size_t state = 0; state < table[node].size(); ++state)
    {
      marginals(state / unit % m_States, t) += table[node][state];
    }
  }
  return marginals;
}

std::vector<unsigned>
FiniteStateProcess::Sample(std::uint64_t seed, const Matrix & data) const
{
  const std::vector<std::size_t> states = m_Tree.Sample(seed, Lift(data));
  std::vector<unsigned>          path(m_Places.size());
  std::transform(m_Places.begin(), m_Places.end(), path.begin(), [&](const Place & place) {
    return states[place.node] / place.unit % m_States;
  });
  return path;
}

} // namespace mstree
