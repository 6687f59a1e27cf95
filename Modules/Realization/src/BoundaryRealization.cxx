// Luettgen's realizations of Markov fields ("Image Processing with Multiscale Stochastic Models", 3.4). A node's
// summary is its boundary, or the coarse wavelet coefficients of the boundary's sides; its children's boundaries make
// the thesis's boundary and mid-lines.

#include "Realizers.h"

#include "mstree/detail/TreeShape.h"
#include "mstree/Error.h"
#include "mstree/SymmetricEigen.h"
#include "mstree/detail/Canonical.h"

#include <algorithm>
#include <cmath>

namespace mstree
{
namespace
{
using Count = Eigen::Index;

/** Linear functions of some pixels, one a row of `weights`. */
struct Functions
{
  std::vector<Index> pixels;
  Matrix             weights;
};

/** The 2^order periodic scaling functions on a line, one a row; or more, if the length cannot be halved that far. */
Matrix
ScalingFunctions(Wavelet wavelet, unsigned order, Count length)
{
  const double                             root = std::sqrt(3.0);
  const std::array<std::vector<double>, 3> filters{ { { 1, 1 },
                                                      { 1 + root, 3 + root, 3 - root, 1 - root },
                                                      { 0.2303778133088964,
                                                        0.7148465705529154,
                                                        0.6308807679298587,
                                                        -0.0279837694168599,
                                                        -0.1870348117190931,
                                                        0.0308413818355607,
                                                        0.0328830116668852,
                                                        -0.0105974017850690 } } };
  const std::vector<double> &              filter = filters.at(static_cast<std::size_t>(wavelet));

  Count count = length;
  while (count % 2 == 0 && std::log2(count) > order)
  {
    count /= 2;
  }
  Matrix functions = Matrix::Identity(count, count);
  while (functions.cols() < length)
  {
    Matrix finer = Matrix::Zero(count, 2 * functions.cols());
    for (Count j = 0; j < functions.cols(); ++j)
    {
      for (std::size_t k = 0; k < filter.size(); ++k)
      {
        finer.col((2 * j + static_cast<Count>(k)) % finer.cols()) += filter[k] * functions.col(j);
      }
    }
    functions = finer.rowwise().normalized();
  }
  return functions;
}

Functions
Stacked(const std::vector<Functions> & parts)
{
  Functions all;
  Count     rows = 0;
  for (const Functions & part : parts)
  {
    all.pixels.insert(all.pixels.end(), part.pixels.begin(), part.pixels.end());
    rows += part.weights.rows();
  }
  all.weights = Matrix::Zero(rows, static_cast<Count>(all.pixels.size()));
  Count row = 0;
  Count column = 0;
  for (const auto & [pixels, weights] : parts)
  {
    all.weights.block(row, column, weights.rows(), weights.cols()) = weights;
    row += weights.rows();
    column += weights.cols();
  }
  return all;
}

void
RequireWithinOrder(Count numbers, const RealizationOptions & options)
{
  if (2 * numbers > MaximumOrder)
  {
    throw Error(std::string(options.method == RealizationMethod::Exact ? "the exact realization of an image this large"
                                                                       : "this wavelet order") +
                " needs a state of more than " + std::to_string(MaximumOrder) +
                " numbers; use the canonical realization");
  }
}

/** The pixels within `width` of a box's edge, along the axes of the image. */
Functions
Boundary(const Index & box, const Index & image, Count width, const RealizationOptions & options)
{
  Functions boundary;
  ForEachPixel({ {}, box }, [&](const Index & pixel) {
    bool isOnEdge = false;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      isOnEdge = isOnEdge || (image[axis] > 1 && std::min(pixel[axis], box[axis] - 1 - pixel[axis]) < width);
    }
    if (isOnEdge)
    {
      boundary.pixels.push_back(pixel);
    }
  });
  const auto count = static_cast<Count>(boundary.pixels.size());
  RequireWithinOrder(count, options);
  boundary.weights = Matrix::Identity(count, count);
  return boundary;
}

Functions
WaveletSides(const Index & box, const Index & image, Count width, const RealizationOptions & options)
{
  std::vector<Functions> sides;
  Count                  numbers = 0;
  for (unsigned normal = 0; normal < MaximumDimension; ++normal)
  {
    std::array<Matrix, MaximumDimension> along;
    Index                                counts{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      along[axis] = ScalingFunctions(options.wavelet, options.waveletOrder[axis], axis == normal ? 1 : box[axis]);
      counts[axis] = along[axis].rows();
    }
    for (Count depth = 0; depth < box[normal] && image[normal] > 1; ++depth)
    {
      if (std::min(depth, box[normal] - 1 - depth) >= width)
      {
        continue;
      }
      RequireWithinOrder(numbers += static_cast<Count>(PixelCount(counts)), options);
      Box face{ {}, box };
      face.start[normal] = depth;
      face.size[normal] = 1;
      Functions & side = sides.emplace_back();
      side.weights.resize(static_cast<Count>(PixelCount(counts)), static_cast<Count>(PixelCount(face.size)));
      double * weight = side.weights.data();
      ForEachPixel(face, [&](Index pixel) {
        side.pixels.push_back(pixel);
        pixel[normal] = 0;
        ForEachPixel({ {}, counts }, [&](const Index & k) {
          *weight++ = along[0](k[0], pixel[0]) * along[1](k[1], pixel[1]) * along[2](k[2], pixel[2]);
        });
      });
    }
  }
  return Stacked(sides);
}

template <typename TCovariance>
Matrix
Between(const TCovariance & covariance, const Functions & a, const Functions & b, const Execution & execution)
{
  Matrix half(a.weights.rows(), b.weights.cols());
  ParallelFor(execution, b.pixels.size(), [&](std::size_t j, unsigned) {
    const Index & to = b.pixels[j];
    Vector        column(a.pixels.size());
    std::transform(
      a.pixels.begin(), a.pixels.end(), column.data(), [&](const Index & from) { return covariance(LagOf(from, to)); });
    half.col(static_cast<Count>(j)) = a.weights * column;
  });
  return half * b.weights.transpose();
}

/** Leaves out the combinations that are 0, as where two sides share a corner. */
Matrix
Whitening(const Matrix & covariance)
{
  const auto [values, vectors] = detail::DecomposeSymmetric(covariance);
  const Count rank = values.size() > 0 ? (values.array() > 1e-13 * values[0]).count() : 0;
  return values.head(rank).cwiseSqrt().cwiseInverse().asDiagonal() * vectors.leftCols(rank).transpose();
}

} // namespace

GridModel
detail::RealizeBoundaries(const LagCovariance &      wanted,
                          const Index &              size,
                          const RealizationOptions & options,
                          const Execution &          execution)
{
  // A little white noise outweighs rounding, however smooth the field.
  const double nugget = options.method == RealizationMethod::Wavelet ? 1e-10 * wanted({}) : 0;
  const auto   covariance = [&](const Index & lag) {
    return wanted(lag) + ((lag[0] | lag[1] | lag[2]) == 0 ? nugget : 0);
  };

  const Count width = std::max(options.boundaryWidth, 1U);
  GridModel   model{ ShapeTree(size, { 1, 1, 1 }, { 32, 0, {} }), {} };
  const auto  axes =
    static_cast<std::size_t>(std::count_if(size.begin(), size.end(), [](Count side) { return side > 1; }));

  Functions state{ PixelsOf({ {}, model.tree.NodeSize(0) }), {} };
  state.weights = Matrix::Identity(static_cast<Count>(state.pixels.size()), static_cast<Count>(state.pixels.size()));
  Matrix stateCovariance = Between(covariance, state, state, execution);
  for (std::size_t level = 0; level < model.tree.RootLevel(); ++level)
  {
    execution.Report(static_cast<double>(level) / static_cast<double>(model.tree.RootLevel()));

    // One split along each axis makes a step of the thesis's quadtree, within which nothing is dropped.
    const Index & box = model.tree.NodeSize(level);
    const bool    isExact = options.method == RealizationMethod::Exact;
    const bool    keepsAll = !isExact && level % axes != 0;
    Functions     summary = keepsAll ? state : (isExact ? Boundary : WaveletSides)(box, size, width, options);
    RequireWithinOrder(summary.weights.rows(), options);
    const Matrix whitening = Whitening(keepsAll ? stateCovariance : Between(covariance, summary, summary, execution));
    summary.weights = whitening * summary.weights;
    model.levels.push_back(
      { stateCovariance,
        keepsAll ? Matrix(stateCovariance * whitening.transpose()) : Between(covariance, state, summary, execution) });

    const Functions sibling{ Shifted(summary.pixels, model.tree.SiblingShift(level)), summary.weights };
    const Count     half = summary.weights.rows();
    stateCovariance = Matrix::Identity(2 * half, 2 * half);
    stateCovariance.topRightCorner(half, half) = Between(covariance, summary, sibling, execution);
    stateCovariance.bottomLeftCorner(half, half) = stateCovariance.topRightCorner(half, half).transpose().eval();
    state = Stacked({ summary, sibling });
  }
  model.levels.push_back({ stateCovariance, Matrix(stateCovariance.rows(), 0) });
  execution.Report(1);
  return model;
}

} // namespace mstree
