// A diffusing field of 32x32 pixels under a moving cloud: the sequence filter beside the exact Kalman filter. The exact
// estimate's error is orthogonal to the data, so the filter's excess error is the square of their difference.

#include "mstree/Matrix.h"
#include "mstree/SequenceEstimator.h"

#include ITK_EIGEN(Cholesky)

#include <cstdio>
#include <random>

namespace
{
using mstree::Matrix;
using mstree::Vector;
using Count = Eigen::Index;

constexpr Count Side = 32;
constexpr Count Pixels = Side * Side;
constexpr Count Frames = 6;
constexpr Count Draws = 12;

/** With variance 1; a range of 0 is white. */
Matrix
Exponential(double range)
{
  return Matrix::NullaryExpr(Pixels, Pixels, [=](Count i, Count j) {
    const mstree::Index lag =
      mstree::LagOf(mstree::PixelAt(i, { Side, Side, 1 }), mstree::PixelAt(j, { Side, Side, 1 }));
    return i == j ? 1 : std::exp(-std::hypot(lag[0], lag[1]) / range);
  });
}

/** One step for each row, which is an image. */
Matrix
Stepped(const mstree::SequenceModel & model, const Matrix & images)
{
  Matrix next = (1 - model.loss) * images;
  for (Count i = 0; i < Pixels; ++i)
  {
    for (const Count j : { i % Side > 0 ? i - 1 : i,
                           i % Side + 1 < Side ? i + 1 : i,
                           i >= Side ? i - Side : i,
                           i + Side < Pixels ? i + Side : i })
    {
      next.col(i) += model.diffusion * (images.col(j) - images.col(i));
    }
  }
  return next;
}

/** The pixels outside a disc that drifts across the image. */
std::vector<Count>
ClearPixels(Count frame)
{
  std::vector<Count> clear;
  for (Count i = 0; i < Pixels; ++i)
  {
    const mstree::Index pixel = mstree::PixelAt(i, { Side, Side, 1 });
    clear.insert(clear.end(), std::hypot(pixel[0] - 4 * frame, pixel[1] - 15) > 14 ? 1 : 0, i);
  }
  return clear;
}

bool
Run(const char * name, double processRange)
{
  const double          noise = 0.1;
  mstree::SequenceModel model{
    { mstree::Covariance{ { { mstree::TermType::Exponential, 1, { 8 } } } }, {}, noise }, { {}, {}, 0.15 }, 0.05, 0.1
  };
  if (processRange > 0)
  {
    model.process = { mstree::Covariance{ { { mstree::TermType::Exponential, 0.15, { processRange } } } }, {}, 0 };
  }
  std::mt19937               random(1);
  std::normal_distribution<> normal;
  const auto   white = [&] { return Matrix(Matrix::NullaryExpr(Draws, Pixels, [&] { return normal(random); })); };
  const Matrix process = 0.15 * Exponential(processRange);
  const Matrix processRoot = process.llt().matrixU();

  Matrix                                 prior = Exponential(8);
  Matrix                                 error = prior;
  Matrix                                 truth = white() * prior.llt().matrixU();
  Matrix                                 exact = Matrix::Zero(Draws, Pixels);
  std::vector<mstree::SequenceEstimator> filters;
  std::generate_n(std::back_inserter(filters), Draws, [&] {
    return mstree::SequenceEstimator({ 2, { Side, Side, 1 } }, model);
  });
  double excess = 0;
  double reduction = 0;
  double optimal = 0;
  double stated = 0;
  for (Count frame = 0; frame < Frames; ++frame)
  {
    const std::vector<Count> clear = ClearPixels(frame);
    const auto               count = static_cast<Count>(clear.size());
    const Matrix             data = truth + std::sqrt(noise) * white();
    const auto               rows = [&](const Matrix & all) {
      return Matrix(Matrix::NullaryExpr(count, all.cols(), [&](Count i, Count j) { return all(clear[i], j); }));
    };
    const Eigen::LLT<Matrix> factor(rows(rows(error).transpose()) + noise * Matrix::Identity(count, count));
    const Matrix             cross = factor.matrixL().solve(rows(error));
    exact += factor.matrixL().solve(rows((data - exact).transpose())).transpose() * cross;
    error -= cross.transpose() * cross;
    reduction += (prior - error).trace();
    optimal += error.trace();

    for (Count draw = 0; draw < Draws; ++draw)
    {
      filters[draw].Update([&](const mstree::Box & box, mstree::Measurement * out) {
        mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
          const Count i = pixel[0] + Side * pixel[1];
          *out++ = { std::binary_search(clear.begin(), clear.end(), i) ? data(draw, i) : NAN, 1, noise };
        });
      });
      const mstree::GridEstimate estimate = filters[draw].Estimate();
      excess += (Vector::Map(estimate.mean.data(), Pixels) - exact.row(draw).transpose()).squaredNorm() / Draws;
      stated += Vector::Map(estimate.variance.data(), Pixels).sum() / Draws;
      filters[draw].Predict();
    }
    truth = Stepped(model, truth) + white() * processRoot;
    exact = Stepped(model, exact);
    error = Stepped(model, Stepped(model, error).transpose()) + process;
    prior = Stepped(model, Stepped(model, prior).transpose()) + process;
  }
  std::printf("%-26s loss in variance reduction %.2f%%, stated / true variance %.3f\n",
              name,
              100 * excess / reduction,
              stated / (optimal + excess));
  return excess < 0.05 * reduction && std::abs(stated / (optimal + excess) - 1) < 0.1;
}

} // namespace

int
main()
{
  const bool white = Run("White process noise:", 0);
  return Run("Process noise of range 8:", 8) && white ? 0 : 1;
}
