#ifndef mstree_Texture_h
#define mstree_Texture_h

#include "mstree/Execution.h"
#include "mstree/Measurement.h"
#include "mstree/Prior.h"
#include "mstree/Realization.h"
#include "mstree/TextureWeights.h"

#include <optional>
#include <string>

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

/** What people call a class. */
struct TextureLabel
{
  std::int32_t code = 0;
  std::string  name{};

  /** Red, green and blue, if its training labels had a colour. */
  std::optional<std::array<unsigned char, 3>> color{};
};

struct MultiscaleStochastic_EXPORT TextureModel
{
  static constexpr std::size_t MostClasses = UnknownLabel;
  static constexpr std::size_t MostResolutions = 3;
  static constexpr std::size_t MostPatchModels = 16;

  /** 2 or 3. A 2-D model takes a volume slice by slice. */
  unsigned             dimension = 2;
  std::vector<Texture> classes;

  /** One for each class; or none, and then the codes count from 0. */
  std::vector<TextureLabel> legend{};

  /** Files of version 1 lack them, and then the classes' patches are the only evidence. */
  std::optional<TextureWeights> weights{};

  [[nodiscard]] unsigned
  Bands() const
  {
    return weights ? weights->measure.bands : 1;
  }

  [[nodiscard]] std::int32_t
  CodeOf(std::size_t index) const
  {
    return legend.empty() ? static_cast<std::int32_t>(index) : legend.at(index).code;
  }

  /** What the filters write for each class, and then UnknownLabel: its code if all codes are from 0 to 254, and
   * otherwise its place in `classes`. */
  [[nodiscard]] std::vector<unsigned char>
  Labels() const;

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

enum class BandKind
{
  /** Polarimetric if the values can be such matrices, and otherwise plain. */
  Automatic,
  Plain,
  /** The 4 or 9 real numbers of a covariance or coherency matrix, in linear power. */
  Polarimetric
};

/** The parts of the evidence, to be combined with |. */
enum TextureEvidence : unsigned
{
  /** Of the quadtree models, level by level. */
  LikelihoodEvidence = 1,
  /** The statistics of whitened residuals. */
  ResidualEvidence = 2,
  /** The mean, the spread and the histogram of the values themselves. */
  BrightnessEvidence = 4,
  AllEvidence = 7
};

struct TextureTrainingOptions
{
  /** The neighbourhood order of each class's Markov field. */
  unsigned markovOrder = 4;

  /** The value of a label map that is no class. */
  std::optional<unsigned char> unlabelled = UnknownLabel;

  /** Also train on copies that are turned by any angle, and scaled by up to √2 either way. */
  bool isPoseFree = false;

  BandKind bands = BandKind::Automatic;
  unsigned evidence = AllEvidence;
};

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

/** How well a scene suits a model. Those of its pieces add up. */
struct MultiscaleStochastic_EXPORT TextureFit
{
  double measuredPixels = 0;

  /** Those that are unlike every class. */
  double unlikePixels = 0;

  /** Whether it had noise that the training images lacked. */
  bool hasNoise = false;

  TextureFit &
  operator+=(const TextureFit & other);
};

/** Sentences on why the labels of a scene on this grid, or their confidence, may not hold. */
MultiscaleStochastic_EXPORT std::vector<std::string>
TextureWarnings(const TextureModel & model, const TextureOptions & options, const Grid & grid, const TextureFit & fit);

namespace detail
{

/** As TextureWeights::spacing. */
MultiscaleStochastic_EXPORT Point
StatedSpacing(const Grid & grid);

/** Whether both are stated, and differ by more than texture bears. */
MultiscaleStochastic_EXPORT bool
IsOtherSpacing(const Point & a, const Point & b, const TextureModel & model);

struct TextureImage
{
  Index                          size{};
  std::vector<MeasurementReader> bands;

  /** Where it starts, if it is a part of a larger one. */
  Index origin{};

  bool hasNoise = false;
};

/** An image of one class, or one with a label for each pixel. */
struct TextureExample
{
  TextureImage          image;
  unsigned char         code = 0;
  const unsigned char * labels = nullptr;
};

/** The weights were learned without added noise, and the papers' model has no use for them. */
inline bool
UsesWeights(const TextureModel & model, const TextureOptions & options, bool hasNoise)
{
  return model.weights && options.drift != Drift::None && !hasNoise;
}

/** Beyond this, pixels have next to no say in a segmentation. */
constexpr std::ptrdiff_t
SegmentationMargin(const Index & image)
{
  return image[2] > 1 ? 64 : 160;
}

/** What segmentation reads for a region: that margin, less what it takes to start with a whole patch. */
MultiscaleStochastic_EXPORT Box
SegmentationReach(const Box & region, const Index & image);

/** Throws Error, naming the class, if one has no measured pixel. `legend` may be empty; otherwise it has the classes in
 * the order of the examples' codes. */
MultiscaleStochastic_EXPORT TextureModel
TrainTextures(const std::vector<TextureExample> & examples,
              const std::vector<TextureLabel> &   legend,
              const TextureTrainingOptions &      options,
              const Execution &                   execution);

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
                                            TextureFit &                     fit,
                                            const Execution &                execution);

/** Writes each pixel's label, and its posterior probability. */
MultiscaleStochastic_EXPORT TextureFit
SegmentTextures(const TextureModel &   model,
                const TextureImage &   image,
                const TextureOptions & options,
                unsigned char *        labels,
                float *                confidences,
                const Execution &      execution);

} // namespace detail
} // namespace mstree

#endif
