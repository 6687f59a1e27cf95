#include "Reference/Refusal.h"
#include "mstree/FiniteStateProcess.h"
#include "mstree/GaussMarkov.h"

#include ITK_EIGEN(Cholesky)

#include <map>

namespace mstree::test
{
namespace
{
using Count = Eigen::Index;

Matrix
RealizedCovariance(const StateSpace & process, Construction construction)
{
  const ProcessRealization realization = Realize(process, construction);
  const auto               marginals = Marginals(realization.model);
  const Count              n = process.transitions[0].rows();
  Matrix                   covariance(n * process.length, n * process.length);
  Count                    states = 0;
  for (const Gaussian & node : marginals)
  {
    EXPECT_LE(node.mean.size(), (construction == Construction::Endpoint ? 4 : 3) * n);
    states += node.mean.size();
  }
  EXPECT_TRUE(construction != Construction::NonRedundant || states == covariance.rows());
  for (std::size_t s = 0; s < process.length; ++s)
  {
    for (std::size_t t = 0; t < process.length; ++t)
    {
      const auto & [a, b] = std::pair(realization.places[s], realization.places[t]);
      covariance.block(n * s, n * t, n, n) =
        CrossCovariance(realization.model, marginals, a.node, b.node).block(a.offset, b.offset, n, n);
    }
  }
  return covariance;
}

void
ExpectRealized(const StateSpace & process, const Matrix & wanted)
{
  for (const Construction construction : { Construction::Midpoint, Construction::Endpoint, Construction::NonRedundant })
  {
    EXPECT_LE((RealizedCovariance(process, construction) - wanted).norm(), 1e-10 * wanted.norm()) << process.length;
  }
}

Matrix
MarkovCovariance(const StateSpace & process)
{
  const Count n = process.transitions[0].rows();
  Matrix      covariance = Matrix::Zero(n * process.length, n * process.length);
  covariance.topLeftCorner(n, n) = process.boundaryCovariance;
  for (std::size_t t = 1; t < process.length; ++t)
  {
    const Matrix & A = process.transitions[(t - 1) % process.transitions.size()];
    covariance.middleRows(n * t, n) = A * covariance.middleRows(n * (t - 1), n);
    covariance.middleCols(n * t, n) = covariance.middleCols(n * (t - 1), n) * A.transpose();
    covariance.block(n * t, n * t, n, n) += process.noiseCovariances[(t - 1) % process.noiseCovariances.size()];
  }
  return covariance;
}

TEST(GaussMarkov, AnyLengthAndOrderEqualsTheDenseCovariance)
{
  std::srand(1);
  for (std::size_t length = 1; length < 26; ++length)
  {
    const Count  n = 1 + static_cast<Count>(length % 3);
    const Matrix start = Matrix::Random(n, n);
    StateSpace   process{ length, {}, {}, start * start.transpose() };
    for (std::size_t step = 0; step < std::max<std::size_t>(length - 1, 1); ++step)
    {
      const Matrix gain = Matrix::Random(n, length % 2 == 0 ? n : 1);
      process.transitions.emplace_back(0.8 * Matrix::Random(n, n));
      process.noiseCovariances.emplace_back(gain * gain.transpose());
    }
    ExpectRealized(process, MarkovCovariance(process));
  }
  const Matrix     resonance = (Matrix(2, 2) << 1.9198, -0.9802, 1, 0).finished();
  const StateSpace stationary = StateSpace::Stationary(50, resonance, Vector::Unit(2, 0).asDiagonal());
  const Matrix     dense = MarkovCovariance(stationary);
  EXPECT_NEAR(dense(98, 98), dense(0, 0), 1e-9);
  ExpectRealized(stationary, dense);
  ExpectRefusal([&] { StateSpace::Stationary(5, 2 * resonance, Matrix::Identity(2, 2)); }, "not stable");
  ExpectRefusal([&] { Realize({ 5, { resonance }, { resonance }, Matrix::Zero(2, 2) }, {}); }, "positive semidefinite");
}

TEST(GaussMarkov, BrownianMotionItsIntegralAndReciprocalProcesses)
{
  const auto   time = [](Count i) { return 0.25 * static_cast<double>(i); };
  const Matrix motion = Matrix::NullaryExpr(41, 41, [&](Count i, Count j) { return time(std::min(i, j)); });
  StateSpace   process = StateSpace::Brownian(41, 0.25);
  ExpectRealized(process, motion);

  const Matrix integral = MarkovCovariance(StateSpace::IntegratedBrownian(41, 0.25));
  EXPECT_NEAR(integral(2 * 12, 2 * 40), 3 * 3 * (10 / 2.0 - 3 / 6.0), 1e-12);
  ExpectRealized(StateSpace::IntegratedBrownian(41, 0.25), integral);

  // A Brownian bridge between ends that are correlated as no Markov process's are.
  process.boundaryCovariance = (Matrix(2, 2) << 2, -1, -1, 3).finished();
  Matrix line(41, 2);
  line << Vector::LinSpaced(41, 1, 0), Vector::LinSpaced(41, 0, 1);
  ExpectRealized(process,
                 motion - 10 * line.col(1) * line.col(1).transpose() +
                   line * process.boundaryCovariance * line.transpose());
}

using Path = std::vector<unsigned>;

/** Against a sum over all paths, whose weights need not sum to 1. */
template <typename TWeight>
void
ExpectEnumerated(const FiniteStateProcess & process, unsigned states, Count length, const TWeight & weightOf)
{
  const Matrix           data = Matrix::Random(states, length).array() + 1;
  Matrix                 marginals = Matrix::Zero(states, length);
  std::map<Path, double> posterior;
  double                 total = 0;
  for (Path path(length); path.back() < states;)
  {
    double weight = weightOf(path);
    total += weight;
    for (Count t = 0; t < length; ++t)
    {
      weight *= data(path[t], t);
    }
    for (Count t = 0; t < length; ++t)
    {
      marginals(path[t], t) += weight;
    }
    posterior[path] = weight;
    for (Count t = 0; ++path[t] == states && t + 1 < length; ++t)
    {
      path[t] = 0;
    }
  }
  const double evidence = marginals.col(0).sum();
  EXPECT_NEAR(process.LogLikelihood(data), std::log(evidence / total), 1e-12);
  EXPECT_LT((process.Marginals(data) - marginals / evidence).norm(), 1e-12);

  constexpr int          draws = 2000;
  std::map<Path, double> counts;
  for (int seed = 0; seed < draws && posterior.size() < 100; ++seed)
  {
    ++counts[process.Sample(seed, data)];
  }
  for (const auto & [path, count] : counts)
  {
    const double expected = draws * posterior[path] / evidence;
    EXPECT_NEAR(count, expected, expected > 0 ? 4.5 * std::sqrt(expected) + 2 : 0);
  }
}

TEST(FiniteState, ChainsAndIsingModelsEqualEnumeration)
{
  std::srand(2);
  const Vector initial = Eigen::Vector3d(0.2, 0, 0.8);
  const Matrix steps = (Matrix(3, 3) << 0.5, 0.5, 0, 0.1, 0.6, 0.3, 0.7, 0, 0.3).finished();
  for (Count length = 1; length < 9; ++length)
  {
    ExpectEnumerated(FiniteStateProcess::MarkovChain(initial, steps, length), 3, length, [&](const Path & path) {
      double weight = initial[path[0]];
      for (Count t = 1; t < length; ++t)
      {
        weight *= steps(path[t - 1], path[t]);
      }
      return weight;
    });
    for (const bool isCyclic : { false, true })
    {
      ExpectEnumerated(FiniteStateProcess::Ising(-0.6, 0.3, length, isCyclic), 2, length, [&](const Path & path) {
        const auto spin = [&](Count t) { return 2.0 * path[t % length] - 1; };
        double     energy = 0;
        for (Count t = 0; t < length; ++t)
        {
          energy += 0.3 * spin(t) - (isCyclic || t + 1 < length ? 0.6 * spin(t) * spin(t + 1) : 0);
        }
        return std::exp(energy);
      });
    }
  }
  const auto   chain = FiniteStateProcess::MarkovChain(initial, steps, 3);
  const Matrix impossible = Vector::Unit(3, 1).replicate(1, 3);
  EXPECT_EQ(chain.LogLikelihood(impossible), -HUGE_VAL);
  ExpectRefusal([&] { (void)chain.Sample(0, impossible); }, "impossible");
  ExpectRefusal([&] { FiniteStateProcess::MarkovChain(initial, steps.transpose(), 3); }, "sum to 1");

  const double magnet = std::sinh(0.1) / std::sqrt(std::pow(std::sinh(0.1), 2) + std::exp(-8));
  EXPECT_NEAR(FiniteStateProcess::Ising(2, 0.1, 20000, true).Marginals()(1, 12345), (1 + magnet) / 2, 1e-12);
}

} // namespace
} // namespace mstree::test
