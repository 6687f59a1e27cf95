#ifndef mstree_Skeleton_h
#define mstree_Skeleton_h

#include "mstree/BoxModel.h"

namespace mstree::detail
{

/** The endpoint model in more dimensions: a plain tree whose summaries are pixels, spread evenly over the nodes' inner
 *  boundaries. They do not depend on the covariance, so realizing one takes only each state's own covariance. */
class Skeleton
{
public:
  Skeleton(const Grid & grid, unsigned order);

  /** `covarianceOf` is called from several threads. */
  [[nodiscard]] BoxModel
  Realize(const std::function<Matrix(const std::vector<Index> & pixels)> & covarianceOf,
          const Execution &                                                execution) const;

private:
  /** A leaf's pixels, or the children's summaries. */
  [[nodiscard]] std::vector<Index>
  StateOf(std::size_t node) const;

  struct Member
  {
    Index        pixel;
    Eigen::Index placeInState;
  };

  BoxModel                         m_Shape;
  std::vector<std::vector<Member>> m_Summaries;
};

} // namespace mstree::detail

#endif
