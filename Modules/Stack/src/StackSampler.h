#ifndef mstree_StackSampler_h
#define mstree_StackSampler_h

#include "StackPasses.h"

namespace mstree::detail
{

/** Adds to the results of whole layers as many samples as the options ask for. They scatter as the deviations say. */
class StackSampler
{
public:
  StackSampler(const StackModel & model, const JobOptions & options, StackPasses & passes)
    : m_Model(model)
    , m_Options(options)
    , m_Passes(passes)
  {}

  /** For one of a layer's two solves. */
  [[nodiscard]] std::uint64_t
  SeedOf(std::size_t layer, std::size_t solve) const
  {
    return m_Options.seed + ((2 * layer + solve) << 24U);
  }

  void
  AddRelated(std::size_t layer, const Eigen::ArrayXf & share, StackResults & results, const Execution & execution);

  /** It must have kept the layer's sources. */
  void
  AddEmpty(std::size_t layer, StackResults & results, const Execution & execution);

  void
  KeepSource(std::size_t layer, const StackResults & results);

private:
  /** One for each sample. */
  using Errors = std::vector<Eigen::ArrayXd>;

  /** The layers of a group that are drawn so far: their places in a block, and their independent errors. */
  struct Group
  {
    std::vector<Eigen::Index> places;
    std::vector<Errors>       errors;
  };

  void
  Add(std::size_t layer, const Eigen::ArrayXd & errors, StackResults & results) const;

  const StackModel & m_Model;
  const JobOptions & m_Options;
  StackPasses &      m_Passes;

  std::map<std::size_t, Errors>                                      m_Sources;
  std::map<std::pair<const StackModel::Block *, std::size_t>, Group> m_Groups;
};

} // namespace mstree::detail

#endif
