#ifndef mstree_Texture_h
#define mstree_Texture_h

#include "mstree/Execution.h"
#include "mstree/Measurement.h"
#include "mstree/Prior.h"
#include "mstree/Realization.h"

/** \file
 * Texture models; Documentation/Texture.md describes them. All lengths count in pixels. */

namespace mstree
{

/** One kind of patch: an autoregressive field, whose brightness and contrast are Student-t from patch to patch. */
struct PatchModel
{
  double share = 1;

  /** The sum of weight z(p + lag) is white noise. */
  std::vector<MarkovField::Neighbour> taps;

  /** The typical half mean square difference of neighbours, and the degrees of freedom of its spread. */
  double contrast = 1;
  double degreesOfFreedom = 4;

  /** The centre and the scale of a patch's mean. */
  double brightness = 0;
  double brightnessSpread = 1;
};

struct Texture
{
  /** The papers' model: a MarkovField and a constant mean. */
  Prior prior;

  /** Mixtures of patches, for the image reduced 1, 2 and 4 times as far as the training data allowed. */
  std::vector<std::vector<PatchModel>> resolutions;
};

/** The label of what is unmeasured or none of the classes. */
constexpr unsigned char UnknownLabel = 255;

struct MultiscaleStochastic_EXPORT TextureModel
{
  static constexpr std::size_t MostClasses = UnknownLabel;
  static constexpr std::size_t MostResolutions = 3;
  static constexpr std::size_t MostPatchModels = 16;

  /** 2 or 3. A 2-D model takes a volume slice by slice. */
  unsigned             dimension = 2;
  std::vector<Texture> classes;

  /** Throws Error, naming the class and the cause. */
  void
  Validate() const;
};

MultiscaleStochastic_EXPORT bool
operator==(const PatchModel & a, const PatchModel & b);
MultiscaleStochastic_EXPORT bool
operator==(const Texture & a, const Texture & b);
MultiscaleStochastic_EXPORT bool
operator==(const TextureModel & a, const TextureModel & b);

/** How brightness and contrast may vary within a class. */
enum class Drift
{
  /** As much as in training. */
  Learned,
  /** Freely: they say nothing of the class. */
  Free,
  /** Not at all: the papers' one Markov field a class. */
  None
};

struct TextureOptions
{
  Drift drift = Drift::Learned;

  /** In any proportion; empty for equal ones. */
  std::vector<double> classPriors{};

  /** The prior probability of "none of these", a broad model of any texture; 0 leaves it out. Below 1. */
  double unknownPrior = 0;

  /** The tree on which Drift::None weighs a region. Its overlap is not used. */
  RealizationOptions realization{};
};

struct RegionResult
{
  /** Its label in the region image, or a block's place in memory order. */
  std::size_t   region = 0;
  std::size_t   measuredPixels = 0;
  unsigned char label = UnknownLabel;

  /** For each class, and then for "none of these" if that is allowed. */
  std::vector<double> logLikelihoods;
  std::vector<double> posteriors;
};

namespace detail
{

struct TextureImage
{
  Index             size{};
  MeasurementReader read;

  /** Where it starts, if it is a part of a larger one. */
  Index origin{};
};

/** Beyond this, pixels have next to no say in a segmentation. */
constexpr std::ptrdiff_t
SegmentationMargin(const Index & image)
{
  return image[2] > 1 ? 64 : 160;
}

/** What segmentation reads for a region: that margin, less what it takes to start with a whole patch. */
MultiscaleStochastic_EXPORT Box
SegmentationReach(const Box & region, const Index & image);

/** One image a class. Throws Error, naming the class, if one is constant or has too few measured pixels. */
MultiscaleStochastic_EXPORT TextureModel
TrainTextures(const std::vector<TextureImage> & images, unsigned markovOrder, const Execution & execution);

struct NumberedBox
{
  std::size_t number = 0;
  Box         box;
};

/** In memory order. Those at the far edges may be partial. */
MultiscaleStochastic_EXPORT std::vector<NumberedBox>
                            Blocks(const Index & size, const Index & side);

/** The bounding box of each number but 0 in an image, in ascending order. */
MultiscaleStochastic_EXPORT std::vector<NumberedBox>
                            NumberedRegions(const Index & size, const unsigned * numbers);

/** Whether a pixel of a region's box belongs to it. */
using Membership = std::function<bool(const NumberedBox & region, const Index & pixel)>;

/** `contains` may be empty. */
MultiscaleStochastic_EXPORT std::vector<RegionResult>
                            ClassifyRegions(const TextureModel &             model,
                                            const TextureImage &             image,
                                            const std::vector<NumberedBox> & regions,
                                            const Membership &               contains,
                                            const TextureOptions &           options,
                                            const Execution &                execution);

/** Writes each pixel's label, and its posterior probability. */
MultiscaleStochastic_EXPORT void
SegmentTextures(const TextureModel &   model,
                const TextureImage &   image,
                const TextureOptions & options,
                unsigned char *        labels,
                float *                confidences,
                const Execution &      execution);

} // namespace detail
} // namespace mstree

#endif
