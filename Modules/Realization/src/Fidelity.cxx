#include "mstree/detail/Canonical.h"
#include "mstree/Error.h"
#include "mstree/GeneralRealization.h"

#include ITK_EIGEN(Cholesky)

#include <string>

namespace mstree
{

Fidelity
MeasureFidelity(const BoxModel & model, const PairCovariance & wanted, double noiseVariance)
{
  model.Validate();
  if (model.Overlaps() || PixelCount(model.size) > MaximumDensePixels)
  {
    throw Error("a fidelity report needs a plain tree of at most " + std::to_string(MaximumDensePixels) + " pixels");
  }
  const detail::Pixels pixels = detail::PixelsOf({ {}, model.size });
  const auto           truth = [&](Eigen::Index i, Eigen::Index j) { return wanted(pixels[i], pixels[j]); };
  return MeasureFidelity(
    CovarianceOf(model, pixels), Matrix::NullaryExpr(pixels.size(), pixels.size(), truth), noiseVariance);
}

Fidelity
MeasureFidelity(const Matrix & realized, const Matrix & wanted, double noiseVariance)
{
  const Eigen::Index n = wanted.rows();
  if (n < 1 || wanted.cols() != n || realized.rows() != n || realized.cols() != n ||
      !(noiseVariance > 0 && noiseVariance < HUGE_VAL))
  {
    throw Error("a fidelity report needs two covariances of one size, and a positive noise variance");
  }
  const double variance = wanted.diagonal().mean();
  if (!(variance > 0))
  {
    throw Error("the wanted field has no variance");
  }

  // With T = r (P + r I)⁻¹ for the P that it believes, an estimate's error is T x - (I - T) noise.
  const auto complement = [&](const Matrix & covariance) {
    const Eigen::LLT<Matrix> factor(covariance / noiseVariance + Matrix::Identity(n, n));
    return factor.info() == Eigen::Success ? Matrix(factor.solve(Matrix::Identity(n, n)))
                                           : throw Error("the covariance is not positive semidefinite");
  };
  const Matrix T = complement(realized);
  Fidelity     fidelity{ (realized - wanted).cwiseAbs().maxCoeff() / wanted.diagonal().maxCoeff(),
                     (realized - wanted).norm() / wanted.norm(),
                     noiseVariance * (1 - complement(wanted).diagonal().mean()) };
  fidelity.statedVariance = noiseVariance * (1 - T.diagonal().mean());
  fidelity.trueVariance =
    fidelity.statedVariance + (T * (wanted - realized)).cwiseProduct(T).sum() / static_cast<double>(n);
  fidelity.loss = (fidelity.trueVariance - fidelity.optimalVariance) / (variance - fidelity.optimalVariance);
  return fidelity;
}

} // namespace mstree
