#ifndef mstree_FractalRealization_h
#define mstree_FractalRealization_h

#include "mstree/Realization.h"

namespace mstree::detail
{

/** The scalar 1/f model, in which a node's summary is its block's value. */
GridModel
RealizeFractal(const Fractal & fractal, const Grid & grid, const Point & overlap);

} // namespace mstree::detail

#endif
