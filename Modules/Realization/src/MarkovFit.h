#ifndef mstree_MarkovFit_h
#define mstree_MarkovFit_h

#include "Variogram.h"
#include "mstree/MarkovField.h"

namespace mstree::detail
{

/** A valid field of a neighbourhood order, for residuals of variance 1 of which `noiseVariance` is noise.
 *  Throws Error if too few pairs of pixels are measured at some lag. */
MarkovField
FitMarkovField(const Grid & grid, const Residuals & residuals, unsigned order, double noiseVariance);

} // namespace mstree::detail

#endif
