#ifndef mstree_Cells_h
#define mstree_Cells_h

#include "Lattice.h"

#include <tuple>
#include <vector>

namespace mstree::detail
{

/** Some numbers for each box of a lattice over an image, such as the leaves of the label tree. */
struct Cells
{
  Cells(const Index & image, const Index & cellSide, std::size_t labelCount)
    : side(cellSide)
    , count(CountsOf(image, cellSide))
    , labels(labelCount)
    , values(labels * PixelCount(count))
  {}

  [[nodiscard]] float *
  At(const Index & cell)
  {
    return &values[labels * LinearIndex(cell, count)];
  }

  Index       side;
  Index       count;
  std::size_t labels;

  /** For the label tree: log-likelihoods, and in the end posteriors. */
  std::vector<float> values;
};

/** The mean of the posteriors on trees of many shifts, none of whose blocks then shows. */
void
Fuse(const std::vector<double> & priors,
     const Index &               origin,
     std::size_t                 trees,
     Cells &                     cells,
     const Execution &           execution);

/** Of `count` samples a unit apart: the one before a position, the one after it, and the weight of the latter. */
std::tuple<std::ptrdiff_t, std::ptrdiff_t, float>
Between(float position, std::ptrdiff_t count);

/** Interpolates the posteriors to the pixels, and gives each one's likeliest label, on several threads. */
void
ForEachLabel(const Cells &                                                                        cells,
             const Index &                                                                        size,
             const Execution &                                                                    execution,
             const std::function<void(const Index & pixel, std::size_t label, float posterior)> & visit);

} // namespace mstree::detail

#endif
