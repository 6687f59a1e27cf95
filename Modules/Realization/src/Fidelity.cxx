#include "Canonical.h"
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
  if (model.Overlaps() || PixelCount(model.size) > MaximumDensePixels ||
      !(noiseVariance > 0 && noiseVariance < HUGE_VAL))
  {
    throw Error("a fidelity report needs a plain tree, at most " + std::to_string(MaximumDensePixels) +
                " pixels, and a positive noise variance");
  }
  const detail::Pixels pixels = detail::PixelsOf({ {}, model.size });
  const Matrix         realized = CovarianceOf(model, pixels);
  const Eigen::Index   n = realized.rows();
  const Matrix         truth =
    Matrix::NullaryExpr(n, n, [&](Eigen::Index i, Eigen::Index j) { return wanted(pixels[i], pixels[j]); });
  const double variance = truth.diagonal().mean();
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
  Fidelity     fidelity{ (realized - truth).cwiseAbs().maxCoeff() / truth.diagonal().maxCoeff(),
                     (realized - truth).norm() / truth.norm(),
                     noiseVariance * (1 - complement(truth).diagonal().mean()) };
  fidelity.statedVariance = noiseVariance * (1 - T.diagonal().mean());
  fidelity.trueVariance =
    fidelity.statedVariance + (T * (truth - realized)).cwiseProduct(T).sum() / static_cast<double>(n);
  fidelity.loss = (fidelity.trueVariance - fidelity.optimalVariance) / (variance - fidelity.optimalVariance);
  return fidelity;
}

} // namespace mstree
