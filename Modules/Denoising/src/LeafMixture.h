#ifndef mstree_denoising_LeafMixture_h
#define mstree_denoising_LeafMixture_h

#include "Leaves.h"
#include "mstree/Execution.h"

namespace mstree::denoising
{
using detail::LeafChoice;
using detail::LeafContrasts;

/** A Gaussian leaf. In a LeafSpace its covariance is contrast Σ variance direction directionᵀ. */
struct Kind
{
  /** Orthonormal columns; their number is a multiple of DirectionBlock. */
  Eigen::MatrixXf directions;
  Eigen::VectorXf variances;

  /** The variance that another direction may have without showing in the sample. */
  float unseen = 0;

  /** The prior probability of each mirror image and contrast, which varies fastest. */
  Eigen::VectorXf shares;
};

/** The prior of a leaf. Its components are the kinds' mirror images and contrasts, in the order of their shares. A last
 *  one, which is white with any variance, keeps what is too rare to be learnt. */
class LeafMixture
{
public:
  LeafMixture(const LeafSpace & space, std::vector<Kind> kinds);

  [[nodiscard]] const std::vector<Kind> &
  Kinds() const
  {
    return m_Kinds;
  }

  /** The components that may have made the leaves of a batch, with their posterior probabilities. */
  [[nodiscard]] std::vector<LeafChoice>
  Choose(const Batch & leaves, float reach) const;

  /** What the posterior means differ by from the leaves, and the pixels' posterior variances. */
  void
  Infer(const Batch & leaves, Batch & changes, Batch & variances) const;

private:
  std::vector<Kind> m_Kinds;
  Eigen::MatrixXf   m_Signs;
  float             m_PixelVariance;

  /** Of each kind: v / (1 + v) for each direction's variance v, one contrast a column. */
  std::vector<Eigen::MatrixXf> m_Gains;

  /** Of each kind: the least energy of a leaf that it is tried on. */
  std::vector<float> m_LeastEnergies;

  /** Of each component: log(share) - ½ Σ log(1 + v), and a column of the pixels' posterior variances. */
  std::vector<float> m_Constants;
  Eigen::MatrixXf    m_Variances;
};

/** How much a fit may learn, and from how much. */
struct MixtureBudget
{
  std::ptrdiff_t kinds;
  std::ptrdiff_t leaves;
  int            rounds;
};

/** None if the layers have too few leaves that are measured well enough. */
std::vector<Kind>
FitKinds(const LeafSpace & space, const std::vector<Layer> & layers, MixtureBudget budget, const Execution & execution);

} // namespace mstree::denoising

#endif
