#include "mstree/detail/CovarianceFunction.h"
#include "mstree/Error.h"
#include "mstree/GeneralRealization.h"

#include <string>

namespace mstree
{

PairCovariance
CovarianceFromMatrix(Matrix matrix, const Index & size)
{
  const auto pixels = static_cast<Eigen::Index>(PixelCount(size));
  if (matrix.rows() != pixels || matrix.cols() != pixels || !matrix.allFinite() ||
      !matrix.isApprox(matrix.transpose(), 1e-9))
  {
    throw Error("the covariance matrix must be finite and symmetric, with a row for each of the " +
                std::to_string(pixels) + " pixels");
  }
  return [size, shared = std::make_shared<const Matrix>(std::move(matrix))](const Index & a, const Index & b) {
    return (*shared)(LinearIndex(a, size), LinearIndex(b, size));
  };
}

PairCovariance
CovarianceFromLabels(const std::vector<Prior> & priors, std::vector<unsigned> labels, const Grid & grid)
{
  if (labels.size() != PixelCount(grid.size))
  {
    throw Error("the labels do not fill the grid");
  }
  if (const unsigned highest = *std::max_element(labels.begin(), labels.end()); highest >= priors.size())
  {
    throw Error("label " + std::to_string(highest) + " has no prior; labels count from 0");
  }
  std::vector<LagCovariance> fields(priors.size());
  std::transform(priors.begin(), priors.end(), fields.begin(), [&](const Prior & prior) {
    return detail::LagCovarianceOf(prior, grid);
  });
  return [size = grid.size, fields, shared = std::make_shared<const std::vector<unsigned>>(std::move(labels))](
           const Index & a, const Index & b) {
    const unsigned label = (*shared)[LinearIndex(a, size)];
    return label == (*shared)[LinearIndex(b, size)] ? fields[label](LagOf(a, b)) : 0;
  };
}

} // namespace mstree
