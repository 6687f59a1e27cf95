// What the other layers say of each layer, scale by scale.

#include "LayerPyramids.h"

namespace mstree::detail
{
namespace
{

using Groups = std::vector<std::vector<Eigen::Index>>;

/** The regression of each layer on all those of other groups: -(Λ_gg)⁻¹ Λ_g·, without the group's own columns. */
Matrix
RegressionOf(const Matrix & precision, const Groups & groups)
{
  Matrix inverses = Matrix::Zero(precision.rows(), precision.cols());
  for (const auto & group : groups)
  {
    const Matrix inverse = InverseOf(Among(precision, group));
    for (Eigen::Index k = 0; k < inverse.size(); ++k)
    {
      inverses(group[k % inverse.rows()], group[k / inverse.rows()]) = inverse(k);
    }
  }
  return Matrix::Identity(precision.rows(), precision.cols()) - Times(inverses, precision);
}

/** Predicts each group at a cell from the other groups that are measured there. */
class GroupPredictor
{
public:
  GroupPredictor(const Matrix & precision, const Groups & groups)
    : variances(precision.rows())
    , m_Conditional(precision)
    , m_Groups(groups)
    , m_Covariances(groups.size())
  {}

  /** As Conditional::Complete. A measured group g, with the precision P, gets the mean z_g - (P_gg)⁻¹ q_g. */
  void
  Run(Pattern pattern, double * z, double * q)
  {
    if (m_Conditional.Set(pattern))
    {
      Prepare(pattern);
    }
    m_Conditional.Complete(z, q);
    for (const Eigen::Index k : m_Single)
    {
      z[k] -= variances[k] * q[k];
    }
    for (const std::size_t number : m_Joint)
    {
      const auto &   group = m_Groups[number];
      const double * covariance = m_Covariances[number].data();
      for (const Eigen::Index i : group)
      {
        double sum = 0;
        std::for_each(group.begin(), group.end(), [&](Eigen::Index j) { sum += *covariance++ * q[j]; });
        z[i] -= sum;
      }
    }
  }

  Vector variances;

private:
  void
  Prepare(Pattern pattern)
  {
    const auto X = m_Conditional.X();
    variances = m_Conditional.precision.diagonal();
    for (Eigen::Index i = 0; i < X.cols(); ++i)
    {
      variances -= X.col(i).cwiseAbs2();
    }
    variances = variances.cwiseInverse();
    for (Eigen::Index i = 0; i < X.cols(); ++i)
    {
      variances[m_Conditional.missing[i]] = m_Conditional.Variance(i);
    }
    m_Single.clear();
    m_Joint.clear();
    for (std::size_t number = 0; number < m_Groups.size(); ++number)
    {
      const auto & group = m_Groups[number];
      if ((pattern >> group[0] & 1U) != 0)
      {
        continue;
      }
      if (group.size() == 1)
      {
        m_Single.push_back(group[0]);
        continue;
      }
      m_Joint.push_back(number);
      m_Covariances[number] =
        InverseOf(Matrix::NullaryExpr(group.size(), group.size(), [&](Eigen::Index i, Eigen::Index j) {
          return m_Conditional.precision(group[i], group[j]) - X.row(group[i]).dot(X.row(group[j]));
        }));
      for (std::size_t i = 0; i < group.size(); ++i)
      {
        variances[group[i]] = m_Covariances[number](i, i);
      }
    }
  }

  Conditional               m_Conditional;
  const Groups &            m_Groups;
  std::vector<Matrix>       m_Covariances;
  std::vector<Eigen::Index> m_Single;
  std::vector<std::size_t>  m_Joint;
};

/** Replaces the details of one scale by their predictions, and returns the variances of those. */
Eigen::ArrayXXf
PredictScale(LayerPyramids & pyramids, std::size_t scale, const Matrix & covariance, const Execution & execution)
{
  constexpr Eigen::Index cellsAtOnce = 256;

  Eigen::ArrayXXf &           details = pyramids.details[scale];
  Eigen::ArrayXXf             variances(details.rows(), details.cols());
  const Matrix                precision = InverseOf(covariance);
  const Matrix                regression = RegressionOf(precision, pyramids.groups);
  std::vector<GroupPredictor> predictors(execution.workers, { precision, pyramids.groups });
  ParallelFor(execution, (details.rows() + cellsAtOnce - 1) / cellsAtOnce, [&](std::size_t item, unsigned worker) {
    const Eigen::Index first = item * cellsAtOnce;
    const Eigen::Index count = std::min(cellsAtOnce, details.rows() - first);
    Matrix             z = details.middleRows(first, count).cast<double>().transpose();
    Matrix             guessed = Matrix::Zero(z.rows(), count);

    std::vector<std::pair<Pattern, Eigen::Index>> cells(count);
    for (Eigen::Index i = 0; i < count; ++i)
    {
      cells[i] = { pyramids.MissingAt(scale, first + i), i };
      for (Eigen::Index k = 0; cells[i].first >> k != 0; ++k)
      {
        if ((cells[i].first >> k & 1U) != 0)
        {
          std::swap(z(k, i), guessed(k, i));
        }
      }
    }
    std::sort(cells.begin(), cells.end(), SharesColumns);
    Matrix q = Times(precision, z);
    for (const auto & [pattern, i] : cells)
    {
      predictors[worker].Run(pattern, &z(0, i), &q(0, i));
      variances.row(first + i) = predictors[worker].variances.cast<float>().transpose();
      guessed.col(i).array() *= predictors[worker].variances.array() / covariance.diagonal().array();
    }
    // A missing layer's own fill still has some detail, which counts as far as the measured layers do not know better.
    // In a hole that all layers share, it is all there is.
    z += Times(regression, guessed);
    details.middleRows(first, count) = z.transpose().cast<float>();
  });
  return variances;
}

} // namespace

void
Predict(const StackModel &                              model,
        const StackModel::Block &                       block,
        const Index &                                   size,
        const std::function<FilledLayer(std::size_t)> & filled,
        const PredictionReceiver &                      receive,
        const Execution &                               execution)
{
  // With this cover, a layer's own fill has resolved a scale.
  constexpr float ampleCover = 0.7F;
  // With less than this at that scale, a place is deep in a gap.
  constexpr float       faintCover = 0.1F;
  constexpr std::size_t deepScale = 3;

  execution.Report(0);
  LayerPyramids pyramids(model, block, size, filled, execution);
  pyramids.details.back().rowwise() -= block.means.cast<float>().array().transpose();
  std::array<Eigen::ArrayXXf, StackModel::Scales> variances;
  for (std::size_t scale = 0; scale < variances.size(); ++scale)
  {
    variances[scale] = PredictScale(pyramids, scale, block.covariances[scale], execution);
  }
  for (std::size_t k = block.begin; k < block.end; ++k)
  {
    // The error of a layer's own fill lies in the scales that it lacks. Of those, the others leave this share.
    const auto lack = [&](std::size_t scale) { return (1 - pyramids.covers[scale].col(k) / ampleCover).max(0); };
    const auto left = [&](std::size_t scale) { return Eigen::ArrayXf(lack(scale) * variances[scale].col(k)); };
    const auto all = [&](std::size_t scale) {
      return Eigen::ArrayXf(lack(scale) * static_cast<float>(block.covariances[scale](k, k)));
    };
    const auto detail = [&](std::size_t scale) { return Eigen::ArrayXf(pyramids.details[scale].col(k)); };
    const auto depth = [&](std::size_t scale) -> Eigen::ArrayXf {
      if (scale == deepScale)
      {
        return (1 - pyramids.covers[scale].col(k) / faintCover).max(0);
      }
      return Eigen::ArrayXf::Zero(scale > deepScale ? pyramids.covers[scale].rows() : 0);
    };
    receive(block.layers[k],
            { pyramids.Collapse(detail) + static_cast<float>(block.means[k]),
              pyramids.Collapse(left) / pyramids.Collapse(all).max(std::numeric_limits<float>::min()),
              pyramids.Collapse(depth) });
  }
}

} // namespace mstree::detail
