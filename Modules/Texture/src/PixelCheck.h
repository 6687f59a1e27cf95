#ifndef mstree_PixelCheck_h
#define mstree_PixelCheck_h

#include "TrainingSet.h"

namespace mstree::detail
{

/** Sets the calibration and the accuracy of pixels. The weights of each fold segment what they have not seen: that fold
 * of the label maps, and mosaics of the classes' own images. */
void
CheckPixels(const TrainingSet &                       set,
            const std::array<TextureWeights, Folds> & folds,
            TextureWeights &                          weights,
            const Execution &                         execution);

} // namespace mstree::detail

#endif
