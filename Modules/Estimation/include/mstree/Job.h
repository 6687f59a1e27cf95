#ifndef mstree_Job_h
#define mstree_Job_h

#include "mstree/Estimator.h"
#include "mstree/PriorFit.h"
#include "mstree/RegionMeans.h"
#include "mstree/Validation.h"

/** \file
 * The settings and the findings of a whole job: filling or linear denoising, from the fit to the error bars. */

namespace mstree
{

/** A preset, and what overrides it. */
struct MultiscaleStochastic_EXPORT TreeChoice
{
  Preset                  preset = Preset::Default;
  std::optional<unsigned> order{};
  std::optional<double>   tolerance{};
  std::optional<Point>    overlap{};

  /** Only its method, its realizer and the settings of the boundaries count. */
  RealizationOptions method{};

  /** Whether a volume that lacks whole slices would get more overlap: every boundary then runs through a gap. */
  [[nodiscard]] bool
  MindsSlices(const Index & size) const;

  /** Throws Error if a value is out of range. */
  [[nodiscard]] RealizationOptions
  Options(bool lacksSlices = false) const;
};


struct MultiscaleStochastic_EXPORT JobOptions
{
  TreeChoice tree{};

  /** Its noise variance and bounds also override those of a given prior, and its gaps are those that are filled. Its
   * `localVariance` is not used. */
  FitOptions fit{};

  /** By default a given prior keeps its own, and a fitted one has it unless the preset is fast. */
  std::optional<bool> localVariance{};

  OverlapRule overlapRule = OverlapRule::Calibrated;
  bool        computeDeviation = true;

  /** Also fits and estimates without some gap-shaped patches, and scores the estimate there. */
  bool validate = false;

  /** Draws given the data, and the seed of those and of the patches. */
  unsigned      samples = 0;
  std::uint64_t seed = 0;

  /** Probabilities between 0 and 1, each of which gives an image. */
  std::vector<double> quantiles{};

  /** Searches for measurements that the model cannot explain, reports them, and treats them as missing or not. */
  bool findsOutliers = false;
  bool dropsOutliers = false;

  /** By default a given prior keeps its own, and one that has checked itself has it. */
  std::optional<bool> levelsVoids{};

  /** Whether the coordinates are known to be longitude and latitude. A fill wraps such a grid if it spans 360°. */
  bool isGeographic = false;

  /** An image with too few measurements for a fit then comes back as it is, with no part in the report. */
  bool passesEmptyImage = false;

  /** Whether a fill may take the Shortcuts of the sweeps. */
  bool takesShortcuts = true;

  /** Whether a job with these options can go by pieces. */
  [[nodiscard]] bool
  CanStream() const
  {
    return samples == 0 && !validate && !fit.refineByLikelihood && !findsOutliers && !dropsOutliers;
  }

  /** The options of the fit, and a given prior, as the job uses them. */
  [[nodiscard]] FitOptions
  Fit() const;
  [[nodiscard]] Prior
  Adopt(Prior prior) const;
};

MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & os, const JobOptions & options);

/** The pixels with this label are neither used nor estimated. */
constexpr unsigned NoLabel = 255;

/** What a job found, beyond its images. */
struct JobReport
{
  /** One for each label that occurs, or just one. */
  struct Part
  {
    unsigned label = 0;
    Prior    prior;

    /** Of a constant and then the covariates; none without them. */
    std::vector<double> coefficients{};
  };
  std::vector<Part> parts;

  Scores                  scores;
  std::vector<RegionMean> regionMeans;

  /** Their places in memory, if they were searched for. */
  std::vector<std::size_t> outliers{};
};

} // namespace mstree

#endif
