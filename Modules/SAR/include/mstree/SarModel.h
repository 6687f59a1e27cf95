#ifndef mstree_SarModel_h
#define mstree_SarModel_h

#include "mstree/ScaleAutoregression.h"

#include <string>

namespace mstree
{

/** The nine standard features of Irving's appendix C.4, the multiresolution discriminant, and length over width. */
enum class SarFeature
{
  StandardDeviation,
  FractalDimension,
  RankFillRatio,
  Mass,
  Diameter,
  RotationalInertia,
  PeakCfar,
  MeanCfar,
  PercentBrightCfar,
  Discriminant,
  Elongation
};

/** As in files, in the order of SarFeature. */
inline constexpr std::array SarFeatureNames{
  "standard_deviation", "fractal_dimension", "rank_fill_ratio",     "mass",         "diameter",  "rotational_inertia",
  "peak_cfar",          "mean_cfar",         "percent_bright_cfar", "discriminant", "elongation"
};

constexpr std::size_t StandardSarFeatures = 9;

/** A region of interest: a cluster of the pixels that the prescreener passes. */
struct SarRegion
{
  /** The cluster's centroid, in pixels from the centre of the image's first. */
  double column = 0;
  double row = 0;

  std::array<double, SarFeatureNames.size()> features{};

  /** The discriminator's distance, which is infinite outside its diameter gate, and its verdict. */
  double distance = NAN;
  bool   isTarget = false;

  SarSpread spread{};

  [[nodiscard]] double
  operator[](SarFeature feature) const
  {
    return features[static_cast<std::size_t>(feature)];
  }
};

/** Lengths are in the unit of the model's pixel size, or in pixels if it has none. */
struct SarPrescreener
{
  /** It sets the reach of a cluster, and the template: a rectangle of this length and half this width. */
  double targetLength = 32;

  /** The CFAR stencil: how far the guard area reaches from the pixel, and the width of the ring around it. */
  double guard = 32;
  double ring = 8;

  /** In deviations of the ring above its mean. */
  double threshold = 3;
};

enum class SarRule
{
  /** The distance is how many of the targets' deviations a weighted sum of features lies below their mean. The weights
   *  tell targets from clutter, and a brighter object is nearer. */
  TwoClass,
  /** Irving's 4.3.2: the squared Mahalanobis distance from the targets' mean features. */
  OneClass
};

/** A gate on the diameter, then a threshold on a distance. The discriminant spans decades, so it enters as its inverse
 *  hyperbolic sine. The two-class rule also takes the logarithms of the mass, the diameter, the inertia and the
 * elongation. */
struct MultiscaleStochastic_EXPORT SarDiscriminator
{
  double leastDiameter = 0;
  double mostDiameter = 0;

  std::vector<SarFeature> features;
  std::vector<double>     mean;

  /** Row by row; empty for the two-class rule. */
  std::vector<double> covariance;

  /** Each training target's distance under a rule that has not seen it, in rising order. */
  std::vector<double> distances;

  double detectionProbability = 0.99;

  /** One for each feature; empty for the one-class rule. */
  std::vector<double> weights{};

  /** The distance within which a new target falls with the detection probability, if it is like those of the
   *  training. Beyond the last of `distances` it follows an exponential tail. */
  [[nodiscard]] double
  Threshold() const;

  /** Sets each region's distance and verdict. */
  void
  Judge(std::vector<SarRegion> & regions) const;

  void
  Validate() const;
};

constexpr std::size_t LeastSarChips = 5;

/** The one-class rule. Searches the subsets of `candidates` for the one that passes the least clutter at the detection
 * probability. With no clutter inside the gate it takes the thesis's choice, as far as the candidates hold it. Throws
 * Error for fewer than LeastSarChips targets, or if every subset has a singular covariance. */
MultiscaleStochastic_EXPORT SarDiscriminator
FitDiscriminator(const std::vector<SarRegion> &  targets,
                 const std::vector<SarRegion> &  clutter,
                 const std::vector<SarFeature> & candidates,
                 double                          detectionProbability);

/** The two-class rule, by a logistic regression on those of `candidates` that cross-validation keeps. With fewer than 5
 *  regions of clutter inside the gate, the thesis's features count in equal parts. Throws Error likewise. */
MultiscaleStochastic_EXPORT SarDiscriminator
FitTwoClassDiscriminator(const std::vector<SarRegion> &  targets,
                         const std::vector<SarRegion> &  clutter,
                         const std::vector<SarFeature> & candidates,
                         double                          detectionProbability);

struct MultiscaleStochastic_EXPORT SarModel
{
  ScaleAutoregression manMade;
  ScaleAutoregression clutter;

  /** The side, in pixels, of the square on which the discriminant is computed. */
  unsigned window = 32;

  /** That of the training chips, if they had a spacing. */
  std::optional<PixelSize> pixelSize;

  SarPrescreener prescreener;

  /** None for a model that can score but not detect. */
  std::optional<SarDiscriminator> discriminator;

  /** Further kinds. A window is set against the kind of clutter that fits it best. */
  std::vector<ScaleAutoregression> otherClutter{};

  /** Whether a window loses its changes of level and the sweep of its spectrum, and an object its side lobes. */
  bool isLocal = false;

  /** The pixel size by which lengths are measured on an image: where it or the model has none, a pixel counts as one of
   *  the training chips'. */
  [[nodiscard]] PixelSize
  PixelSizeFor(const std::optional<PixelSize> & image) const
  {
    return pixelSize ? image.value_or(*pixelSize) : PixelSize{ 1, 1 };
  }

  /** Throws Error, with the reason, if there is none. */
  [[nodiscard]] const SarDiscriminator &
  RequireDiscriminator() const;

  /** Throws Error, naming the fault. */
  void
  Validate() const;
};

constexpr unsigned LeastSarWindow = 8;
constexpr unsigned MaximumSarWindow = 1024;
constexpr unsigned MaximumClutterKinds = 8;

/** Table 4.2 of Irving's thesis, with no discriminator. */
MultiscaleStochastic_EXPORT SarModel
ThesisSarModel();

MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & os, const SarModel & model);

struct SarTrainingOptions
{
  unsigned    window = 32;
  unsigned    scales = 3;
  unsigned    manMadeOrder = 2;
  unsigned    clutterOrder = 1;
  ResidualLaw manMadeLaw = ResidualLaw::Gaussian;
  ResidualLaw clutterLaw = ResidualLaw::LogRayleigh;

  /** Keeps Table 4.2 in place of identifying the autoregressions. The model is then not local, and has one kind of
   * clutter. */
  bool useThesisCoefficients = false;

  /** By default the window's side. */
  std::optional<double> targetLength;

  /** By default a little below the peak of the faintest chips. */
  std::optional<double> cfarThreshold;

  /** The features that the search may use. If empty, all, or for the one-class rule the thesis's ten. */
  std::vector<SarFeature> candidates;

  double detectionProbability = 0.99;

  /** By default two classes, or one with the thesis's coefficients. */
  std::optional<SarRule> rule{};

  /** At most; a kind that explains little is not kept. */
  unsigned clutterKinds = 3;

  /** As SarModel::isLocal. */
  bool isLocal = true;
};

/** What training found, beyond the model. */
struct SarTrainingSummary
{
  /** At the finest scale. */
  Whiteness manMade;
  Whiteness clutter;

  /** The chips and the regions of clutter that the prescreener passes, and how many of the latter are accepted. */
  std::size_t targets = 0;
  std::size_t clutterRegions = 0;
  std::size_t falseAlarms = 0;
};

/** What an image is known to show. */
enum class SarSubject
{
  /** One object, at its centre. */
  Chip,
  Clutter
};

struct SarScores
{
  /** Of a chip's central window, or of each window of a tiling of clutter that is not blank. */
  std::vector<double> discriminants;

  /** With their verdicts: a chip's central region, if the prescreener passes it, or all those of clutter. None if the
   *  model has no discriminator, or the image is smaller than the stencil. */
  std::optional<std::vector<SarRegion>> regions;
};

namespace detail
{

MultiscaleStochastic_EXPORT SarScores
ScoreSar(const SarModel & model, const SarScene & scene, SarSubject subject, const Execution & execution);

/** The log-likelihood ratio, man-made over clutter, of the window around a pixel, from that window alone. */
MultiscaleStochastic_EXPORT double
DiscriminantAt(const SarModel & model, const ComplexView & image, std::ptrdiff_t x, std::ptrdiff_t y);

/** Throws Error if the image is smaller than the window, or has no phase there. */
MultiscaleStochastic_EXPORT ComplexView
CentralWindow(const ComplexView & image, unsigned window);

MultiscaleStochastic_EXPORT void
DiscriminantMap(const SarModel & model, const ComplexView & image, float * map, const Execution & execution);

/** CFAR, clustering and features. The regions are in falling order of their brightest pixel's statistic. */
MultiscaleStochastic_EXPORT std::vector<SarRegion>
                            Prescreen(const SarModel & model, const SarScene & scene, const Execution & execution);

/** How far beyond a piece of a scene the regions within it reach, in pixels. */
MultiscaleStochastic_EXPORT std::ptrdiff_t
                            PrescreenMargin(const SarModel & model, const std::optional<PixelSize> & pixelSize);

/** The regions whose centroid lies in a piece, from a window that holds it and that margin. The window starts at
 *  `origin` of the scene, and may be all missing. */
MultiscaleStochastic_EXPORT std::vector<SarRegion>
                            PrescreenPiece(const SarModel &  model,
                                           const SarScene &  window,
                                           const Index &     origin,
                                           const Box &       piece,
                                           const Execution & execution);

/** The first of a chip's regions whose centroid is within half a target's length of its centre, along both axes. */
MultiscaleStochastic_EXPORT std::optional<SarRegion>
CentralRegion(const SarModel & model, const SarScene & chip, const std::vector<SarRegion> & regions);

MultiscaleStochastic_EXPORT std::pair<SarModel, SarTrainingSummary>
                            TrainSar(const std::vector<SarScene> & chips,
                                     const std::vector<SarScene> & clutter,
                                     const SarTrainingOptions &    options,
                                     const Execution &             execution);

} // namespace detail
} // namespace mstree

#endif
