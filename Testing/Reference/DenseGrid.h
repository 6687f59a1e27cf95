#ifndef mstree_DenseGrid_h
#define mstree_DenseGrid_h

// Kriging by one dense factorization, which shares nothing with the sweeps, and the fixtures that go with it.

#include "mstree/GridSweeps.h"
#include "mstree/Realization.h"

#include ITK_EIGEN(Cholesky)

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <thread>

namespace mstree::test
{

inline std::vector<Index>
PixelsOf(const Index & size)
{
  std::vector<Index> pixels;
  ForEachPixel({ {}, size }, [&](const Index & pixel) { pixels.push_back(pixel); });
  return pixels;
}

inline Matrix
DenseCovariance(const LagCovariance & covariance, const Index & size)
{
  const std::vector<Index> pixels = PixelsOf(size);
  Matrix                   dense(pixels.size(), pixels.size());
  for (Eigen::Index i = 0; i < dense.rows(); ++i)
  {
    for (Eigen::Index j = 0; j < dense.cols(); ++j)
    {
      dense(i, j) =
        covariance({ pixels[i][0] - pixels[j][0], pixels[i][1] - pixels[j][1], pixels[i][2] - pixels[j][2] });
    }
  }
  return dense;
}

/** The covariance of the pixels of all leaves of a model, those beyond the image too. */
struct LiftedModel
{
  explicit LiftedModel(const GridModel & model)
    : pixels(PixelsOf(model.tree.NodeSize(0)))
    , covariance(model.levels[0].covariance)
  {
    Matrix coupling = model.levels[0].coupling;
    for (std::size_t level = 1; level < model.levels.size(); ++level)
    {
      const Eigen::Index n = coupling.rows();
      const Eigen::Index k = coupling.cols();
      Matrix             toState = Matrix::Zero(2 * n, 2 * k);
      toState.topLeftCorner(n, k) = toState.bottomRightCorner(n, k) = coupling;
      Matrix joined = toState * model.levels[level].covariance * toState.transpose();
      joined.topLeftCorner(n, n) = joined.bottomRightCorner(n, n) = covariance;
      covariance = joined;
      coupling = toState * model.levels[level].coupling;

      const Index shift = model.tree.SiblingShift(level - 1);
      for (Eigen::Index i = 0; i < n; ++i)
      {
        pixels.push_back({ pixels[i][0] + shift[0], pixels[i][1] + shift[1], pixels[i][2] + shift[2] });
      }
    }
  }

  std::vector<Index> pixels;
  Matrix             covariance;
};

inline bool
IsInside(const Index & pixel, const Index & size)
{
  return pixel[0] < size[0] && pixel[1] < size[1] && pixel[2] < size[2];
}

/** The covariance of the image that a plain model stands for. */
inline Matrix
DenseCovariance(const GridModel & model)
{
  const LiftedModel lifted(model);
  const Index &     size = model.tree.ImageSize();
  Matrix            select = Matrix::Zero(static_cast<Eigen::Index>(PixelCount(size)), lifted.covariance.rows());
  for (Eigen::Index i = 0; i < select.cols(); ++i)
  {
    if (IsInside(lifted.pixels[i], size))
    {
      select(static_cast<Eigen::Index>(LinearIndex(lifted.pixels[i], size)), i) = 1;
    }
  }
  return select * lifted.covariance * select.transpose();
}

struct Kriging
{
  Kriging(const Matrix & covariance, const std::vector<Measurement> & data)
  {
    std::vector<Eigen::Index> measured;
    for (Eigen::Index i = 0; i < covariance.rows(); ++i)
    {
      if (std::isfinite(data[i].value))
      {
        measured.push_back(i);
      }
    }
    const auto count = static_cast<Eigen::Index>(measured.size());
    Matrix     cross(count, covariance.rows());
    Matrix     gram(count, count);
    Matrix     values(count, 1);
    for (Eigen::Index i = 0; i < count; ++i)
    {
      cross.row(i) = data[measured[i]].gain * covariance.row(measured[i]);
      for (Eigen::Index j = 0; j < count; ++j)
      {
        gram(i, j) = cross(i, measured[j]) * data[measured[j]].gain;
      }
      gram(i, i) += data[measured[i]].noiseVariance;
      values(i, 0) = data[measured[i]].value;
    }
    const Eigen::LLT<Matrix> factor(gram);
    cross = factor.matrixL().solve(cross);
    values = factor.matrixL().solve(values);
    mean = cross.transpose() * values;
    variance = covariance.diagonal() - cross.colwise().squaredNorm().transpose();
    chiSquare = values.squaredNorm();
    logLikelihood = -chiSquare / 2 - factor.matrixLLT().diagonal().array().log().sum() -
                    static_cast<double>(count) / 2 * std::log(8 * std::atan(1.0));
  }

  Vector mean;
  Vector variance;
  double chiSquare;
  double logLikelihood;
};

inline MeasurementReader
ReaderOf(const std::vector<Measurement> & data, const Index & size)
{
  return [&data, size](const Box & box, Measurement * out) {
    ForEachPixel(box, [&](const Index & pixel) { *out++ = data[LinearIndex(pixel, size)]; });
  };
}

/** A third of the pixels are missing; the others have gains of both signs and noise of up to `noise`. */
inline std::vector<Measurement>
RandomData(const Index & size, double noise, unsigned seed)
{
  std::mt19937                     random(seed);
  std::uniform_real_distribution<> uniform;
  std::vector<Measurement>         data(PixelCount(size));
  for (Measurement & datum : data)
  {
    const double gain = (0.5 + uniform(random)) * (uniform(random) < 0.2 ? -1 : 1);
    datum = { uniform(random) < 0.33 ? NAN : gain * (2 * uniform(random) - 1), gain, noise * uniform(random) };
  }
  return data;
}

inline Eigen::Map<const Vector>
AsVector(const std::vector<double> & values)
{
  return { values.data(), static_cast<Eigen::Index>(values.size()) };
}

inline void
ExpectEqualsKriging(const GridModel & model, const Matrix & covariance, const std::vector<Measurement> & data)
{
  constexpr double tolerance = 1e-9;

  const Kriging        dense(covariance, data);
  const auto           reader = ReaderOf(data, model.tree.ImageSize());
  const GridEstimate   estimate = Estimate(model, reader);
  const GridLikelihood likelihood = Likelihood(model, reader, { true });
  EXPECT_LE((AsVector(estimate.mean) - dense.mean).norm(), tolerance * dense.mean.norm());
  EXPECT_LE((AsVector(estimate.variance) - dense.variance).norm(), tolerance * dense.variance.norm() + 1e-12);
  EXPECT_NEAR(likelihood.logLikelihood, dense.logLikelihood, tolerance * std::abs(dense.logLikelihood) + 1e-12);

  double chiSquare = 0;
  for (std::size_t i = 0; i < data.size(); ++i)
  {
    ASSERT_EQ(std::isnan(likelihood.residuals[i]), IsMissing(data[i]));
    chiSquare += IsMissing(data[i]) ? 0 : likelihood.residuals[i] * likelihood.residuals[i];
  }
  EXPECT_NEAR(chiSquare, dense.chiSquare, tolerance * dense.chiSquare);
}

inline Prior
PriorOf(TermType type, double range, double variance = 1)
{
  return { Covariance{ { { type, variance, { range } } } }, {}, 0 };
}

inline Grid
GridOf(const Index & size)
{
  return { size[2] > 1 ? 3U : 2U, size };
}

inline Execution
Threads(unsigned count)
{
  return { count,
           [count](const Execution::Task & task) {
             std::vector<std::thread> threads;
             threads.reserve(count);
             for (unsigned worker = 0; worker < count; ++worker)
             {
               threads.emplace_back(task, worker);
             }
             for (std::thread & thread : threads)
             {
               thread.join();
             }
           },
           {} };
}

/** Exact draws of a covariance, by its dense Cholesky factor. */
class DenseSampler
{
public:
  DenseSampler(Matrix covariance, unsigned seed)
    : m_Random(seed)
  {
    covariance.diagonal().array() += 1e-10;
    m_Root = Eigen::LLT<Matrix>(covariance).matrixL();
  }

  Vector
  White()
  {
    return Vector::NullaryExpr(m_Root.rows(), [this] { return m_Normal(m_Random); });
  }

  Vector
  Field()
  {
    return m_Root * White();
  }

private:
  std::mt19937               m_Random;
  std::normal_distribution<> m_Normal;
  Matrix                     m_Root;
};

} // namespace mstree::test

#endif
