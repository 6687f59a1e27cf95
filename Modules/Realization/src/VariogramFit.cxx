#include "FitSteps.h"

#include "mstree/Extensions.h"
#include "TermShape.h"

#include "vnl/algo/vnl_levenberg_marquardt.h"
#include "vnl/vnl_least_squares_function.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{
namespace
{

/** A term to fit, and where between a pixel (0) and the image (1) its logarithmic range starts. */
struct Seed
{
  CovarianceTerm term;
  double         start;
};

struct Data
{
  unsigned dimension = 0;

  /** Lengths are in this unit, the least spacing. */
  double unit = HUGE_VAL;
  double extent = 1;

  /** One a column. */
  Matrix                lags;
  Vector                logValues;
  Vector                weights;
  std::optional<double> noiseVariance;
};

Data
Prepare(const std::vector<VariogramPoint> & variogram, const Grid & grid)
{
  Data data;
  data.dimension = grid.dimension;
  data.unit = LeastSpacing(grid);
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    data.extent = std::max(data.extent, static_cast<double>(grid.size[axis] - 1) * grid.Spacing(axis) / data.unit);
  }

  const auto count = static_cast<Eigen::Index>(variogram.size());
  data.lags.resize(grid.dimension, count);
  data.logValues.resize(count);
  data.weights.resize(count);
  for (Eigen::Index i = 0; i < count; ++i)
  {
    const VariogramPoint & point = variogram[i];
    data.lags.col(i) = Eigen::Map<const Vector>(point.lag.data(), grid.dimension) / data.unit;
    // The logarithm of a mean of n squares falls short by about 1 / n.
    data.logValues[i] = std::log(std::max(point.value, 1e-14)) + 1 / point.pairs;
    // The error of a logarithm: from the model's form, from how few times the lag fits the image, and from its pairs.
    const double share = data.lags.col(i).norm() / data.extent;
    const double variance = 1e-4 + share * share + 3 / point.pairs;
    data.weights[i] = point.value > 0 ? 1 / std::sqrt(variance) : 0;
  }
  return data;
}

/** The parameters are the noise's logarithm, then for each term the logarithm of its variance and its TermShape. */
class Problem : public vnl_least_squares_function
{
public:
  Problem(const Data & data, const std::vector<Seed> & seeds)
    : vnl_least_squares_function(Unknowns(data, seeds), data.lags.cols() + 2 * Unknowns(data, seeds), no_gradient)
    , m_Data(data)
    , m_Seeds(seeds)
    , m_Start(get_number_of_unknowns(), 0.0)
    , m_Shapes(seeds.size())
  {
    m_Start[0] = data.logValues.minCoeff() - 1;
    for (std::size_t term = 0; term < seeds.size(); ++term)
    {
      const double logRange = seeds[term].start * std::log(data.extent) + 0.3;
      Eigen::Index nearest = 0;
      (data.lags.colwise().norm().array().log() - logRange).abs().minCoeff(&nearest);
      double * parameters = &m_Start[First(term)];
      parameters[0] = std::clamp(data.logValues[nearest] - 0.3, m_Start[0], 1.0);
      std::fill_n(parameters + 1, data.dimension, logRange);
    }
  }

  [[nodiscard]] const vnl_vector<double> &
  Start() const
  {
    return m_Start;
  }

  void
  f(const vnl_vector<double> & x, vnl_vector<double> & errors) override
  {
    errors.fill(0);
    Vector   model = Vector::Constant(m_Data.lags.cols(), Noise(x));
    double * penalty = errors.data_block() + model.size();
    *penalty++ = 0.1 * (x[0] - m_Start[0]);
    for (std::size_t term = 0; term < m_Seeds.size(); ++term)
    {
      const Shape & shape = ShapeOf(term, x);
      model += Variance(term, x) * shape.variogram;
      // Weak pulls settle what the data leave open: towards the start, and towards isotropy.
      *penalty++ = 0.1 * (x[First(term)] - m_Start[First(term)]);
      const double size = shape.logRanges.trace() / m_Data.dimension;
      *penalty++ = 0.1 * (size - m_Start[First(term) + 1]);
      *penalty++ = 30 * shape.excess;
      for (unsigned i = 0; i < m_Data.dimension; ++i)
      {
        for (unsigned j = 0; j <= i; ++j)
        {
          *penalty++ = 2 * (shape.logRanges(i, j) - (i == j ? size : 0)) * (i == j ? 1 : std::sqrt(2));
        }
      }
    }
    Eigen::Map<Vector>(errors.data_block(), model.size()) =
      ((model.array() + 1e-300).log() - m_Data.logValues.array()) * m_Data.weights.array();
  }

  [[nodiscard]] Prior
  ToPrior(const vnl_vector<double> & x)
  {
    Covariance covariance;
    for (std::size_t i = 0; i < m_Seeds.size(); ++i)
    {
      covariance.terms.push_back(ShapeOf(i, x).ToTerm(m_Seeds[i].term, Variance(i, x), m_Data.unit));
    }
    return { covariance, {}, Noise(x) };
  }

private:
  /** Kept between calls, since a numerical derivative moves one term at a time. */
  struct Shape : TermShape
  {
    std::vector<double> parameters;
    Vector              variogram;
  };

  static unsigned
  Unknowns(const Data & data, const std::vector<Seed> & seeds)
  {
    return 1 + static_cast<unsigned>(seeds.size()) * (1 + TermShape::Parameters(data.dimension));
  }

  [[nodiscard]] std::size_t
  First(std::size_t term) const
  {
    return 1 + term * (1 + TermShape::Parameters(m_Data.dimension));
  }

  [[nodiscard]] double
  Noise(const vnl_vector<double> & x) const
  {
    return m_Data.noiseVariance.value_or(std::exp(std::min(x[0], 5.0)));
  }

  [[nodiscard]] double
  Variance(std::size_t term, const vnl_vector<double> & x) const
  {
    return std::exp(std::min(x[First(term)], 5.0));
  }

  const Shape &
  ShapeOf(std::size_t term, const vnl_vector<double> & x)
  {
    Shape &                   shape = m_Shapes[term];
    const std::vector<double> parameters(x.begin() + First(term) + 1, x.begin() + First(term + 1));
    if (parameters == shape.parameters)
    {
      return shape;
    }
    shape.parameters = parameters;
    // A shorter term could not be told from noise, nor a longer one from the mean.
    const CovarianceTerm & kind = m_Seeds[term].term;
    const double           smoothness = kind.type == TermType::Matern ? kind.smoothness : 0.5;
    const double           shortest = kind.type == TermType::Gaussian ? 2 : 1.2 / std::sqrt(2 * smoothness);
    static_cast<TermShape &>(shape) = { parameters.data(), m_Data.dimension, shortest, m_Data.extent };
    shape.variogram = shape.ToRanges()
                        .lazyProduct(m_Data.lags)
                        .colwise()
                        .norm()
                        .transpose()
                        .unaryExpr([&, correlation = FamilyOf(kind).correlation](double r) {
                          return 1 - correlation(r, kind.smoothness);
                        });
    return shape;
  }

  const Data &              m_Data;
  const std::vector<Seed> & m_Seeds;
  vnl_vector<double>        m_Start;
  std::vector<Shape>        m_Shapes;
};

/** The longest first, so that the threads finish together. */
std::vector<std::vector<Seed>>
Candidates(const std::string & family)
{
  if (!family.empty())
  {
    const CovarianceTerm own = TermToFit(family);
    return { { { own, 0.2 }, { own, 0.6 } }, { { own, 0.2 } }, { { own, 0.6 } } };
  }
  const CovarianceTerm rough = MaternTerm(0.5);
  const CovarianceTerm smooth = MaternTerm(1.5);
  const CovarianceTerm smoother = MaternTerm(2.5);
  return { { { smooth, 0 }, { rough, 0.35 }, { rough, 0.7 } },
           { { smooth, 0 }, { smooth, 0.3 }, { smooth, 0.6 } },
           { { smooth, 0.1 }, { rough, 0.6 } },
           { { rough, 0.2 }, { rough, 0.7 } },
           { { rough, 0.3 }, { smooth, 0.6 } },
           { { smoother, 0.2 }, { smoother, 0.5 } },
           { { CovarianceTerm{ TermType::Gaussian }, 0.4 } },
           { { smooth, 0.4 } },
           { { rough, 0.5 } } };
}

} // namespace

Prior
FitVariogram(const std::vector<VariogramPoint> & variogram,
             const Grid &                        grid,
             std::optional<double>               noiseVariance,
             const std::string &                 family,
             const Execution &                   execution)
{
  Data data = Prepare(variogram, grid);
  data.noiseVariance = noiseVariance;

  const std::vector<std::vector<Seed>> candidates = Candidates(family);
  std::vector<Prior>                   priors(candidates.size());
  std::vector<double>                  scores(candidates.size());
  ParallelFor(execution, candidates.size(), [&](std::size_t i, unsigned) {
    Problem                 problem(data, candidates[i]);
    vnl_levenberg_marquardt optimizer(problem);
    vnl_vector<double>      x = problem.Start();
    optimizer.set_f_tolerance(1e-4);
    optimizer.set_epsilon_function(1e-10);
    optimizer.set_max_function_evals(60 * static_cast<int>(x.size()));
    optimizer.minimize_without_gradient(x);

    vnl_vector<double> errors(problem.get_number_of_residuals());
    problem.f(x, errors);
    scores[i] = errors.squared_magnitude() + 4 * static_cast<double>(x.size());
    priors[i] = problem.ToPrior(x);
  });
  return priors[std::min_element(scores.begin(), scores.end()) - scores.begin()];
}

} // namespace mstree::detail
