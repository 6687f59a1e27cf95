#ifndef mstree_SarModel_h
#define mstree_SarModel_h

#include "mstree/ScaleAutoregression.h"

#include <string>

namespace mstree
{

/** The nine standard features of Irving's appendix C.4, and the multiresolution discriminant. */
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
  Discriminant
};

/** As in files, in the order of SarFeature. */
inline constexpr std::array SarFeatureNames{
  "standard_deviation", "fractal_dimension", "rank_fill_ratio",     "mass",        "diameter", "rotational_inertia",
  "peak_cfar",          "mean_cfar",         "percent_bright_cfar", "discriminant"
};

/** A region of interest: a cluster of the pixels that the prescreener passes. */
struct SarRegion
{
  /** The cluster's centroid, in pixels from the centre of the image's first. */
  double column = 0;
  double row = 0;

  std::array<double, SarFeatureNames.size()> features{};

  /** The discriminator's squared Mahalanobis distance, which is infinite outside its diameter gate, and its verdict. */
  double distance = NAN;
  bool   isTarget = false;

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

/** The one-class rule of Irving's 4.3.2: a gate on the diameter, then the distance from the targets' mean features.
 *  The discriminant spans decades, so it enters as its inverse hyperbolic sine. */
struct MultiscaleStochastic_EXPORT SarDiscriminator
{
  double leastDiameter = 0;
  double mostDiameter = 0;

  std::vector<SarFeature> features;
  std::vector<double>     mean;

  /** Row by row. */
  std::vector<double> covariance;

  /** Each training target's squared distance from the others, in rising order. */
  std::vector<double> distances;

  double detectionProbability = 0.99;

  /** The squared distance within which a new target falls with the detection probability, if it is like those of the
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

/** Searches the subsets of `candidates` for the one that passes the least clutter at the detection probability. With no
 *  clutter inside the gate it takes the thesis's choice, as far as the candidates hold it.
 *  Throws Error for fewer than LeastSarChips targets, or if every subset has a singular covariance. */
MultiscaleStochastic_EXPORT SarDiscriminator
FitDiscriminator(const std::vector<SarRegion> &  targets,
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

  /** Keeps Table 4.2 in place of identifying the autoregressions. */
  bool useThesisCoefficients = false;

  /** By default the window's side. */
  std::optional<double> targetLength;

  /** By default a little below the peak of the faintest chips. */
  std::optional<double> cfarThreshold;

  /** The features that the search may use; all if empty. */
  std::vector<SarFeature> candidates;

  double detectionProbability = 0.99;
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
