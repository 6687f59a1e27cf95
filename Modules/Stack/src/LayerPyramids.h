#ifndef mstree_LayerPyramids_h
#define mstree_LayerPyramids_h

#include "LayerAlgebra.h"
#include "mstree/detail/StackSteps.h"

namespace mstree::detail
{

/** The Laplacian pyramids (Burt and Adelson) of a block's filled layers in one window, and where each is measured. */
struct LayerPyramids
{
  LayerPyramids(const StackModel &                              model,
                const StackModel::Block &                       block,
                const Index &                                   size,
                const std::function<FilledLayer(std::size_t)> & filled,
                const Execution &                               execution);

  /** The layers that are measured too thinly around a cell to be trusted there. */
  [[nodiscard]] Pattern
  MissingAt(std::size_t scale, Eigen::Index cell) const;

  /** The image whose pyramid has these levels. Any but the widest may be empty, for 0. */
  [[nodiscard]] Eigen::ArrayXf
  Collapse(const std::function<Eigen::ArrayXf(std::size_t scale)> & level) const;

  std::array<Index, StackModel::Scales> sizes;

  /** A row for each cell and a column for each layer. The widest scale has its mean still in it. A cover is the share
   *  that the layer measures of what any layer does, so that a coast is no gap. */
  std::array<Eigen::ArrayXXf, StackModel::Scales> details;
  std::array<Eigen::ArrayXXf, StackModel::Scales> covers;

  /** The columns of each group. */
  std::vector<std::vector<Eigen::Index>> groups;
};

/** Sets the block's means, and its covariances from the scale `finest` on. */
void
LearnCovariances(const StackLayout &                layout,
                 const std::vector<LayerPyramids> & sample,
                 std::size_t                        finest,
                 StackModel::Block &                block,
                 const Execution &                  execution);

} // namespace mstree::detail

#endif
