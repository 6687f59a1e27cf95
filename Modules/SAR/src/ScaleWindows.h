#ifndef mstree_ScaleWindows_h
#define mstree_ScaleWindows_h

#include "mstree/SarModel.h"

/** \file
 * What scoring and training do with the windows of an image. */

namespace mstree::detail
{

/** Throws Error if the image is smaller. */
void
RequireWindow(const ComplexView & image, unsigned window);

/** The pyramid on which a model's autoregressions work. For a local model, the image first loses the sweep of its
 *  spectrum, and then its level: whatever stays as bright over most of a window's width. */
SarPyramid
PyramidFor(const SarModel & model, const ComplexView & image, unsigned levels, const Execution & execution);

/** Of a pyramid whose levels have the mean 0, over the pixels that have all their ancestors. */
double
LogLikelihood(const ScaleAutoregression & model, const SarPyramid & pyramid);

/** Sorts windows of clutter into at most so many kinds, the plainest first. Only its windows are kept. */
std::vector<ScaleAutoregression>
IdentifyKinds(std::vector<SarPyramid> & windows, const SarTrainingOptions & options, const Execution & execution);

} // namespace mstree::detail

#endif
