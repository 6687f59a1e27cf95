#include "mstree/FiniteStateTree.h"

#include "FiniteStateSteps.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"

#include <algorithm>
#include <numeric>
#include <string>

namespace mstree
{
namespace
{

/** Scales the values to sum to 1, unless all are 0, and returns the logarithm of their sum. */
double
Normalize(std::vector<double> & values)
{
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  std::for_each(values.begin(), values.end(), [&](double & value) { value /= sum > 0 ? sum : 1; });
  return std::log(sum);
}

void
Validate(const FiniteStateTree::Link & link)
{
  std::vector<double> sums(link.parentStates);
  for (const auto & [from, to, probability] : link.transitions)
  {
    if (from >= link.parentStates || to >= link.states || !(probability >= 0))
    {
      throw Error("a transition has a state out of range, or a negative probability");
    }
    sums[from] += probability;
  }
  if (!std::all_of(sums.begin(), sums.end(), [](double sum) { return sum == 0 || std::abs(sum - 1) < 1e-9; }))
  {
    throw Error("the probabilities from a state must sum to 1, or to 0 if it cannot occur");
  }
}

void
RequirePossible(double logLikelihood)
{
  if (logLikelihood == -HUGE_VAL)
  {
    throw Error("the data are impossible under the model");
  }
}

} // namespace

void
FiniteStateTree::Link::Up(const double * child, double * out) const
{
  std::fill_n(out, parentStates, 0);
  for (const auto & [from, to, probability] : transitions)
  {
    out[from] += probability * child[to];
  }
}

void
FiniteStateTree::Link::Down(const double * parent, double * out) const
{
  std::fill_n(out, states, 0);
  for (const auto & [from, to, probability] : transitions)
  {
    out[to] += probability * parent[from];
  }
}

FiniteStateTree::FiniteStateTree(const std::vector<double> & rootProbabilities)
  : m_Parents{ 0 }
{
  Link link{ 1, rootProbabilities.size(), {} };
  for (std::uint32_t state = 0; state < link.states; ++state)
  {
    link.transitions.push_back({ 0, state, rootProbabilities[state] });
  }
  Validate(link);
  m_Links.push_back(std::make_shared<const Link>(std::move(link)));
}

std::size_t
FiniteStateTree::AddNode(std::size_t parent, std::shared_ptr<const Link> link)
{
  if (parent >= m_Links.size() || !link || link->parentStates != States(parent))
  {
    throw Error("node " + std::to_string(parent) + " does not exist, or has other states than the link comes from");
  }
  Validate(*link);
  m_Parents.push_back(parent);
  m_Links.push_back(std::move(link));
  return m_Links.size() - 1;
}

double
FiniteStateTree::SweepUp(Table & data) const
{
  data.resize(std::max(data.size(), m_Links.size()));
  for (std::size_t node = 0; node < data.size(); ++node)
  {
    if (node >= m_Links.size() || (!data[node].empty() && data[node].size() != States(node)) ||
        !std::all_of(data[node].begin(), data[node].end(), [](double value) { return value >= 0 && value < HUGE_VAL; }))
    {
      throw Error("the likelihoods of node " + std::to_string(node) + " do not fit it, or are negative or not finite");
    }
    data[node].resize(States(node), 1);
  }
  double              logLikelihood = 0;
  std::vector<double> scratch;
  for (std::size_t node = data.size(); node-- > 1;)
  {
    logLikelihood += Normalize(data[node]);
    scratch.resize(States(m_Parents[node]));
    detail::SendUp(*m_Links[node], data[node].data(), data[m_Parents[node]].data(), scratch);
    logLikelihood += Normalize(data[m_Parents[node]]);
  }
  double last = 0;
  m_Links[0]->Up(data[0].data(), &last);
  return logLikelihood + std::log(last);
}

double
FiniteStateTree::LogLikelihood(Table data) const
{
  return SweepUp(data);
}

FiniteStateTree::Table
FiniteStateTree::Marginals(Table data) const
{
  RequirePossible(SweepUp(data));
  const double        certain = 1;
  std::vector<double> scratch;
  std::vector<double> own;
  for (std::size_t node = 0; node < data.size(); ++node)
  {
    scratch.resize(m_Links[node]->parentStates);
    own.resize(States(node));
    detail::SendDown(
      *m_Links[node], data[node].data(), node > 0 ? data[m_Parents[node]].data() : &certain, scratch, own);
  }
  return data;
}

std::vector<std::size_t>
FiniteStateTree::Sample(std::uint64_t seed, Table data) const
{
  RequirePossible(SweepUp(data));
  std::vector<std::size_t> states(data.size());
  for (std::size_t node = 0; node < data.size(); ++node)
  {
    // Each state replaces the choice so far in proportion to its weight.
    detail::NormalStream random(seed, node);
    const std::size_t    parent = states[m_Parents[node]];
    double               total = 0;
    for (const auto & [from, to, probability] : m_Links[node]->transitions)
    {
      if (const double weight = from == parent ? probability * data[node][to] : 0; weight > 0)
      {
        total += weight;
        states[node] = (random.Uniform() + 1) / 2 * total < weight ? to : states[node];
      }
    }
  }
  return states;
}

} // namespace mstree
