#ifndef mstree_Discriminant_h
#define mstree_Discriminant_h

#include "mstree/Matrix.h"
#include "mstree/TextureWeights.h"

namespace mstree::detail
{

/** Cross-validation holds out each of so many parts of every class in turn. */
constexpr std::size_t Folds = 4;

/** Beyond this unlikeness of a Judge, a window counts as unlike every class. */
constexpr float Unlike = 0.3F;

struct WindowSample
{
  Eigen::VectorXf features;
  unsigned        label = 0;
  unsigned        fold = 0;

  /** The share of a window of its own that it stands for, since windows overlap. */
  float independence = 1;

  /** Whether its sharpness, contrast and brightness were changed. */
  bool isVaried = false;
};

/** Applies a discriminant, to which it keeps a reference. */
class Judge
{
public:
  explicit Judge(const TextureDiscriminant & discriminant);

  /** Writes each class's calibrated log-likelihood, less the best. It returns how unlike the best class the window is:
   *  the logarithm of its distance over the limit. Beyond Unlike, the log-likelihoods draw together. */
  float
  operator()(const Eigen::VectorXf & features, float * logLikelihoods) const;

  /** The same without calibration. It returns the best class and the logarithm of the distance from it. */
  std::pair<Eigen::Index, float>
  Score(const Eigen::VectorXf & features, float * logLikelihoods) const;

private:
  const TextureDiscriminant & m_Discriminant;
  Eigen::MatrixXf             m_ProjectedMeans;
  Eigen::VectorXf             m_LogDeterminants;
};

struct CheckedDiscriminant
{
  TextureDiscriminant whole;

  /** Each was fitted without one fold, and has the calibration of the whole. */
  std::array<TextureDiscriminant, Folds> folds;

  /** As in TextureWeights. */
  std::vector<unsigned> confusion;
};

/** `start` has the side, the condition and the features. Every class needs a sample. */
CheckedDiscriminant
FitDiscriminant(const TextureDiscriminant &               start,
                const std::vector<const WindowSample *> & samples,
                std::size_t                               classes);

} // namespace mstree::detail

#endif
