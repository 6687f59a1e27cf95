#ifndef mstree_ClassFit_h
#define mstree_ClassFit_h

#include "TrainingSet.h"

namespace mstree::detail
{

/** A class's Markov field and patches, from a bounded part of its brightness. Labels that are too thin take their
 *  surroundings along. What is still flat or too small becomes white noise, of at least `leastVariance`. */
Texture
FitClass(const TrainingSet & set, unsigned label, unsigned markovOrder, double leastVariance);

} // namespace mstree::detail

#endif
