#ifndef mstree_TrainingSet_h
#define mstree_TrainingSet_h

#include "Discriminant.h"
#include "Meter.h"

/** \file
 * The training data, and the steps of training that read them. */

namespace mstree::detail
{

/** A pixel's class, counted from 0, and the fold that holds it out. */
struct Mark
{
  unsigned char label = UnknownLabel;
  unsigned char fold = 0;
};

struct TrainingTile
{
  /** For each pixel, whether its box on a lattice of side `reach` has a pixel of the class. */
  [[nodiscard]] std::vector<bool>
  Near(unsigned label, std::ptrdiff_t reach) const;

  const TextureExample * example = nullptr;

  /** That of a label map has a margin, which is not marked. */
  Box               box;
  std::vector<Mark> marks;

  /** The marks of each class. */
  std::vector<std::size_t> counts;
};

/** The examples, cut into tiles. Of a large class it keeps an even spread. Each fold gets whole tiles or blocks of
 *  every class, since what lies side by side is alike, and would flatter the check. */
struct TrainingSet
{
  /** It keeps pointers to the examples. Throws Error if they have no class, or differ in their bands or dimension. */
  TrainingSet(const std::vector<TextureExample> & examples, std::optional<unsigned char> unlabelled);

  /** Up to so many of those that have the class, evenly spread. */
  [[nodiscard]] std::vector<const TrainingTile *>
  TilesOf(unsigned label, std::size_t most = SIZE_MAX) const;

  unsigned dimension = 2;

  /** Of each class, ascending. */
  std::vector<unsigned char> codes;

  std::vector<TrainingTile> tiles;

  /** The marks of each class in all tiles. */
  std::vector<std::size_t> counts;
};

/** For each side from the least up: the windows as they are, and with gaps. */
using WindowSamples = std::vector<std::array<std::vector<WindowSample>, 2>>;

struct Sampling
{
  bool isPoseFree = false;

  /** Whether images of single classes are also taken with another sharpness, contrast and brightness. */
  bool varies = false;
};

/** A bounded number of each class's windows of every side. */
WindowSamples
SampleWindows(const TrainingSet &  set,
              const TextureMeter & meter,
              const Sampling &     sampling,
              const Execution &    execution);

/** A class's Markov field and patches, from a bounded part of its brightness. Labels that are too thin take their
 *  surroundings along. What is still flat or too small becomes white noise, of at least `leastVariance`. */
Texture
FitClass(const TrainingSet & set, unsigned label, unsigned markovOrder, double leastVariance);

/** Sets the calibration and the accuracy of pixels. The weights of each fold segment what they have not seen: that fold
 * of the label maps, and mosaics of the classes' own images. */
void
CheckPixels(const TrainingSet &                       set,
            const std::array<TextureWeights, Folds> & folds,
            TextureWeights &                          weights,
            const Execution &                         execution);

} // namespace mstree::detail

#endif
