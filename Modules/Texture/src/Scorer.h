#ifndef mstree_Scorer_h
#define mstree_Scorer_h

#include "Patches.h"

namespace mstree::detail
{

/** Weighs patches and regions under a model's classes, and then under "none of these" if that is allowed. In all
 *  results the labels vary fastest. */
class Scorer
{
public:
  /** Throws Error for an invalid model or options. */
  Scorer(const TextureModel & model, const TextureOptions & options, const Execution & execution);

  /** They sum to 1. */
  [[nodiscard]] const std::vector<double> &
  Priors() const
  {
    return m_Priors;
  }

  [[nodiscard]] unsigned char
  LabelOf(std::size_t index) const
  {
    return m_Labels[std::min(index, m_Model.classes.size())];
  }

  /** Those that every class has. */
  [[nodiscard]] std::size_t
  Resolutions() const;

  /** Each patch's term in the log-likelihood of a region. Patches of real textures are neither independent nor quite
   *  like the model, so the term is tempered and no class falls far behind the best; not so under Drift::None. */
  [[nodiscard]] std::vector<double>
  Evidence(std::size_t level, const std::vector<Patch> & patches) const;

  /** The log-likelihood of whole layers under each class's Markov field, on a tree of the given size. The entry for
   *  "none of these" is 0. */
  [[nodiscard]] std::vector<double>
  FieldLikelihoods(const Index & size, const std::vector<const Layer *> & layers) const;

  /** The log-density of patches under "none of these". */
  [[nodiscard]] std::vector<double>
  UnknownDensities(const std::vector<Patch> & patches) const;

private:
  /** Of boxes of one size, given by their layer and start. */
  [[nodiscard]] std::vector<double>
  FieldLikelihoods(const Index &                                        size,
                   const RealizationOptions &                           tree,
                   const std::vector<std::pair<const Layer *, Index>> & boxes) const;

  [[nodiscard]] std::vector<PatchModel>
  AnyTexture(std::size_t level) const;

  const TextureModel &       m_Model;
  const TextureOptions &     m_Options;
  Execution                  m_Execution;
  std::vector<double>        m_Priors;
  std::vector<unsigned char> m_Labels;
};

} // namespace mstree::detail

#endif
