#ifndef mstree_BoxShape_h
#define mstree_BoxShape_h

#include "mstree/BoxModel.h"
#include "mstree/Realization.h"

namespace mstree::detail
{

/** A tree without matrices, whose nodes are halved across their longest side. `cells` are the sizes of ever larger
 *  blocks, each a multiple of the last and the image a multiple of all. Every block is a node, and siblings overlap by
 *  whole blocks of the largest size. */
BoxModel
ShapeBoxes(const Index &              size,
           const std::vector<Index> & cells,
           const Point &              pixelLengths,
           const RealizationOptions & options);

/** A stationary field on such a tree. */
struct BlockModel
{
  BoxModel model;

  /** For each node within a largest block, the weights on its state that give the mean of its pixels. */
  std::vector<std::shared_ptr<const Vector>> averages;
};

/** Throws Error for a Fractal prior, or a realization that is not canonical. */
BlockModel
RealizeBlocks(const Prior &              prior,
              const Grid &               grid,
              const std::vector<Index> & cells,
              const RealizationOptions & options,
              const Execution &          execution);

} // namespace mstree::detail

#endif
