#include "Reference/DenseGrid.h"
#include "mstree/Error.h"
#include "mstree/GridExpansion.h"
#include "mstree/TreeSmoother.h"

namespace mstree::test
{
namespace
{
using Count = Eigen::Index;

Matrix
Scalar(double value)
{
  return Matrix::Constant(1, 1, value);
}

/** All states in one vector, as a linear function of all noises. */
struct DenseTree
{
  explicit DenseTree(const TreeModel & model)
  {
    Count states = 0;
    Count noises = 0;
    for (const TreeModel::Node & node : model.Nodes())
    {
      first.push_back(states);
      states += node.B.rows();
      noises += node.B.cols();
    }
    gain.setZero(states, noises);
    mean.setZero(states);
    noises = 0;
    for (std::size_t i = 0; i < first.size(); ++i)
    {
      const auto & [parent, A, B, offset] = model.At(i);
      gain.middleRows(first[i], A.rows()) = A * gain.middleRows(first[parent], A.cols());
      gain.block(first[i], noises, B.rows(), B.cols()) = B;
      mean.segment(first[i], A.rows()) = A * mean.segment(first[parent], A.cols()) + offset;
      noises += B.cols();
    }
  }

  std::vector<Count> first;
  Matrix             gain;
  Vector             mean;
};

/** A random tree, with data drawn from it whose covariance is well conditioned. */
class RandomProblem
{
public:
  RandomProblem(unsigned seed, double noise)
    : m_Random(seed)
    , model(Normal(3, 2), Normal(3, 1))
  {
    for (Count nodes = 1; nodes < 25; ++nodes)
    {
      const std::size_t parent = seed % 4 == 0 ? nodes - 1 : Below(nodes);
      const Count       dimension = 1 + Below(4);
      model.AddNode(parent,
                    0.5 * Normal(dimension, model.At(parent).A.rows()),
                    Normal(dimension, Below(dimension + 2)),
                    Normal(dimension, 1));
    }
    const DenseTree dense(model);
    const auto      states = Sample(model, seed);
    C.resize(0, dense.mean.size());
    for (int attempt = 0; attempt < 30; ++attempt)
    {
      const std::size_t node = Below(25);
      const Count       rows = 1 + Below(2);
      const Matrix      gain = Normal(rows, states[node].size());
      const Matrix      root = (attempt % 2 == 0 ? std::sqrt(noise) : 1) * Normal(rows, 1 + Below(2));

      Matrix longerC = Matrix::Zero(C.rows() + rows, C.cols());
      Matrix longerR = Matrix::Zero(C.rows() + rows, C.rows() + rows);
      longerC.topRows(C.rows()) = C;
      longerC.block(C.rows(), dense.first[node], rows, gain.cols()) = gain;
      longerR.topLeftCorner(C.rows(), C.rows()) = R;
      longerR.bottomRightCorner(rows, rows) = root * root.transpose();
      const Matrix seen = longerC * dense.gain;
      if (Eigen::LLT<Matrix>(seen * seen.transpose() + longerR - 0.01 * Matrix::Identity(seen.rows(), seen.rows()))
            .info() == Eigen::Success)
      {
        C = longerC;
        R = longerR;
        data.push_back({ node, gain, root * root.transpose(), gain * states[node] + root * Normal(root.cols(), 1) });
        y.conservativeResize(C.rows());
        y.tail(rows) = data.back().y;
      }
    }
  }

private:
  Count
  Below(Count end)
  {
    return std::uniform_int_distribution<Count>(0, end - 1)(m_Random);
  }

  Matrix
  Normal(Count rows, Count columns)
  {
    return Matrix::NullaryExpr(rows, columns, [this] { return std::normal_distribution<>()(m_Random); });
  }

  std::mt19937 m_Random;

public:
  TreeModel                    model;
  std::vector<TreeMeasurement> data;
  Matrix                       C;
  Matrix                       R;
  Vector                       y;
};

TEST(TreeSmoother, EqualsTheDenseSolutionOnRandomTrees)
{
  for (unsigned seed = 0; seed < 60; ++seed)
  {
    SCOPED_TRACE(seed);
    const RandomProblem      problem(seed, std::array{ 1.0, 1e-12, 0.0 }[seed % 3]);
    const DenseTree          dense(problem.model);
    const Matrix             prior = dense.gain * dense.gain.transpose();
    const Eigen::LLT<Matrix> factor(problem.C * prior * problem.C.transpose() + problem.R);
    const Matrix             cross = factor.matrixL().solve(problem.C * prior);
    const Matrix             white = factor.matrixL().solve(Matrix(problem.y - problem.C * dense.mean));
    const Vector             mean = dense.mean + cross.transpose() * white;
    const Matrix             covariance = prior - cross.transpose() * cross;
    const double logLikelihood = -white.squaredNorm() / 2 - factor.matrixLLT().diagonal().array().log().sum() -
                                 static_cast<double>(white.size()) / 2 * std::log(8 * std::atan(1.0));

    const TreePosterior posterior = Smooth(problem.model, problem.data);
    const auto          marginals = Marginals(posterior.model);
    EXPECT_NEAR(posterior.logLikelihood, logLikelihood, 1e-9 * std::abs(logLikelihood));
    for (std::size_t a = 0; a < marginals.size(); ++a)
    {
      ASSERT_LT((marginals[a].mean - mean.segment(dense.first[a], marginals[a].mean.size())).norm(),
                1e-9 * mean.norm());
      for (std::size_t b = 0; b < marginals.size(); ++b)
      {
        const Matrix block = CrossCovariance(posterior.model, marginals, a, b);
        ASSERT_LT((block - covariance.block(dense.first[a], dense.first[b], block.rows(), block.cols())).norm(),
                  1e-9 * covariance.norm());
      }
    }
    double chiSquare = 0;
    for (const Vector & residual : WhitenedResiduals(problem.model, problem.data))
    {
      chiSquare += residual.squaredNorm();
    }
    EXPECT_NEAR(chiSquare, white.squaredNorm(), 1e-8 * chiSquare);
  }
}

TEST(TreeSmoother, ResidualsAreWhiteAndErrorBarsHoldInMonteCarlo)
{
  constexpr int draws = 1500;
  RandomProblem problem(1, 0);
  Matrix        residuals(problem.y.size(), draws);
  Vector        squaredErrors = Vector::Zero(25);
  for (int draw = 0; draw < draws; ++draw)
  {
    const auto states = Sample(problem.model, draw);
    for (std::size_t i = 0; i < problem.data.size(); ++i)
    {
      auto & [node, C, R, y] = problem.data[i];
      y = C * states[node] + Sample(TreeModel(SquareRoot(R)), draws * (i + 1) + draw)[0];
    }
    Count row = 0;
    for (const Vector & residual : WhitenedResiduals(problem.model, problem.data))
    {
      residuals.block(row, draw, residual.size(), 1) = residual;
      row += residual.size();
    }
    const auto marginals = Marginals(Smooth(problem.model, problem.data).model);
    for (Count node = 0; node < 25; ++node)
    {
      const double stated = marginals[node].covariance.trace();
      squaredErrors[node] += stated > 1e-12 ? (marginals[node].mean - states[node]).squaredNorm() / stated : 1;
    }
  }
  const double fiveSigma = 5 * std::sqrt(2.0 / draws);
  EXPECT_LT((residuals * residuals.transpose() / draws - Matrix::Identity(residuals.rows(), residuals.rows()))
              .cwiseAbs()
              .maxCoeff(),
            fiveSigma);
  EXPECT_LT((squaredErrors.array() / draws - 1).abs().maxCoeff(), fiveSigma);
}

TEST(TreeSmoother, ALongChainPinnedAtItsEndIsABrownianBridge)
{
  constexpr std::size_t steps = 50000;
  TreeModel             walk(Scalar(0));
  for (std::size_t step = 0; step < steps; ++step)
  {
    walk.AddNode(step, Scalar(1), Scalar(1));
  }
  const auto marginals = Marginals(Smooth(walk, { { steps, Scalar(1), Scalar(0), Scalar(10) } }).model);
  EXPECT_NEAR(marginals[steps / 2].mean[0], 5, 1e-9);
  EXPECT_NEAR(marginals[steps / 2].covariance(0, 0), steps / 4.0, 1e-9 * steps);
}

TEST(TreeSmoother, ExactMeasurementsMayRepeatButNotContradict)
{
  TreeModel model(Scalar(2));
  model.AddNode(0, Scalar(3), Matrix(1, 0));
  const TreeMeasurement root{ 0, Scalar(1), Scalar(0), Scalar(0.1) };
  const TreeMeasurement child{ 1, Scalar(1), Scalar(0), Scalar(0.3) };
  EXPECT_NEAR(Marginals(Smooth(model, { root, child }).model)[0].mean[0], 0.1, 1e-15);
  EXPECT_NEAR(WhitenedResiduals(model, { root, child })[0][0], 0.05, 1e-15);
  EXPECT_EQ(WhitenedResiduals(model, { root, child })[1][0], 0);
  EXPECT_THROW(Smooth(model, { root, { 1, Scalar(1), Scalar(0), Scalar(0.4) } }), Error);
}

TEST(TreeSmoother, RefusesBadInput)
{
  TreeModel model(Scalar(1));
  EXPECT_THROW(model.AddNode(1, Scalar(1), Scalar(1)), Error);
  EXPECT_THROW(model.AddNode(0, Matrix::Ones(1, 2), Scalar(1)), Error);
  EXPECT_THROW(model.AddNode(0, Scalar(NAN), Scalar(1)), Error);
  EXPECT_THROW(Smooth(model, { { 3, Scalar(1), Scalar(1), Scalar(1) } }), Error);
  EXPECT_THROW(Smooth(model, { { 0, Scalar(1), Scalar(-1), Scalar(1) } }), Error);
  EXPECT_THROW(Smooth(model, { { 0, Matrix::Ones(1, 2), Scalar(1), Scalar(1) } }), Error);
}

TEST(GridExpansion, GivesTheResultsOfTheGridSweeps)
{
  const Index             size{ 150, 131, 1 };
  const GridModel         model = Realize(PriorOf(TermType::Exponential, 9), GridOf(size), { 16, 0, {} });
  const ExpandedGridModel expanded = Expand(model);
  const auto              data = RandomData(size, 0.3, 1);

  std::vector<TreeMeasurement> measurements;
  const auto                   forEachPixel = [&](const auto & visit) {
    for (std::size_t node = 0; node < expanded.places.size(); ++node)
    {
      Count component = 0;
      ForEachPixel(expanded.places[node].level == 0 ? expanded.places[node].box : Box{ {}, {} },
                   [&](const Index & pixel) {
                     if (IsInside(pixel, size))
                     {
                       visit(node, component, LinearIndex(pixel, size));
                     }
                     ++component;
                   });
    }
  };
  forEachPixel([&](std::size_t node, Count component, std::size_t i) {
    if (std::isfinite(data[i].value))
    {
      measurements.push_back({ node,
                               data[i].gain * Vector::Unit(8, component).transpose(),
                               Scalar(data[i].noiseVariance),
                               Scalar(data[i].value) });
    }
  });
  const TreePosterior posterior = Smooth(expanded.model, measurements);
  const auto          marginals = Marginals(posterior.model);
  const GridEstimate  estimate = Estimate(model, ReaderOf(data, size));
  EXPECT_NEAR(Likelihood(model, ReaderOf(data, size)).logLikelihood / posterior.logLikelihood, 1, 1e-9);
  forEachPixel([&](std::size_t node, Count component, std::size_t i) {
    ASSERT_NEAR(marginals[node].mean[component], estimate.mean[i], 1e-9);
    ASSERT_NEAR(marginals[node].covariance(component, component), estimate.variance[i], 1e-9);
  });
}

} // namespace
} // namespace mstree::test
