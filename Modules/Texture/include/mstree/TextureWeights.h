#ifndef mstree_TextureWeights_h
#define mstree_TextureWeights_h

#include "mstree/Grid.h"

#include <cstdint>
#include <vector>

/** \file
 * What training learns of all texture classes together; Documentation/Texture.md describes it. */

namespace mstree
{

/** How an image becomes evidence. */
struct TextureMeasure
{
  /** A node of a tree has 4x4 values: pixels at level 0, and at each further level the means of 2x2 of those below. */
  static constexpr std::size_t Levels = 4;
  static constexpr std::size_t NodeValues = 16;

  static constexpr std::size_t MostBands = 256;
  static constexpr std::size_t MostComponents = 6;
  static constexpr std::size_t MostTrees = 9;

  unsigned bands = 1;

  /** If the bands are a polarimetric matrix: those of its diagonal, and then the real and imaginary parts of the rest.
   *  The channels are then the logarithms of the diagonal, and otherwise the bands. */
  std::vector<unsigned> matrix{};

  /** The mean and the standard deviation of each channel. */
  std::vector<double> centres{};
  std::vector<double> spreads{};

  /** The principal components of the standardized channels, one after the other. */
  std::vector<float> components{};

  /** The typical difference of neighbours in the first component. */
  double contrast = 1;

  /** The share of the training pixels that were missing among measured ones. */
  double gaps = 0;

  /** For each tree and level, the covariance of a node's values. The first tree is that of all classes together. */
  std::vector<float> trees{};

  [[nodiscard]] std::size_t
  Channels() const
  {
    return matrix.empty() ? bands : (matrix.size() == 4 ? 2 : 3);
  }
};

/** What a discriminant was trained on. */
enum class TextureCondition
{
  Complete,
  Gappy,
  /** Both, without the evidence of brightness and contrast. */
  Free
};

constexpr std::size_t TextureConditions = 3;

/** Weighs the evidence of windows of one size. It projects it onto the directions that tell the classes apart, where
 *  each class is Student-t. */
struct TextureDiscriminant
{
  static constexpr unsigned LeastSide = 8;
  static constexpr unsigned MostSide = 128;

  unsigned         side = LeastSide;
  TextureCondition condition = TextureCondition::Complete;

  /** The numbers of the features that it uses, and what standardizes each. */
  std::vector<unsigned> features{};
  std::vector<float>    centres{};
  std::vector<float>    scales{};

  /** One direction after the other. */
  std::vector<float> directions{};

  /** For each class: its mean features; the rows of the triangle that whitens its projections; and the distance from
   * its mean beyond which a window is unlike it. */
  std::vector<float> means{};
  std::vector<float> whiteners{};
  std::vector<float> limits{};

  /** The factor on its log-likelihoods that cross-validation chose. */
  double sharpness = 1;

  /** The share of held-out windows that were right, as a mean over the classes; negative if none could be held out. */
  double accuracy = -1;
};

struct TextureWeights
{
  TextureMeasure measure{};

  /** For each side from the least up, doubling: one for each condition, in their order. */
  std::vector<TextureDiscriminant> discriminants{};

  /** The log-odds that a pixel's label is right: a constant, and the factors on the log-odds that the label tree and
   * the windows around the pixel give it. */
  std::array<double, 3> calibration{ 0, 0, 1 };

  /** The share of held-out pixels that segmentation had right; negative if none could be held out. */
  double pixelAccuracy = -1;

  /** Counts of the held-out windows of this side. A row is a true class, and a column the class that they were given.
   */
  unsigned              confusionSide = TextureDiscriminant::LeastSide;
  std::vector<unsigned> confusion{};

  /** Whether it was trained on turned and scaled copies too. */
  bool isPoseFree = false;

  /** The size of the training pixels along each axis; 0 if their image did not say. */
  Point spacing{};
};

MultiscaleStochastic_EXPORT bool
operator==(const TextureDiscriminant & a, const TextureDiscriminant & b);

MultiscaleStochastic_EXPORT bool
operator==(const TextureWeights & a, const TextureWeights & b);

} // namespace mstree

#endif
