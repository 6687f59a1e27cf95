#ifndef mstree_Flow_h
#define mstree_Flow_h

#include "mstree/Execution.h"
#include "mstree/Grid.h"

#include <iosfwd>
#include <variant>

namespace mstree
{

enum class FlowPreset
{
  /** Luettgen's single pass, for motion of a pixel or two. */
  Paper,
  /** Ends at half the resolution. */
  Fast,
  Default,
  Accurate
};

/** "paper", "fast", "default" or "accurate". */
MultiscaleStochastic_EXPORT const char *
Name(FlowPreset preset);

/** What FlowPreset::Paper gives; Luettgen's names are MR, MR-PF, MR-SOR and SC. */
enum class PaperVariant
{
  Tree,
  /** The tree's flow, smoothed by a binomial filter of 7 pixels. */
  Filtered,
  /** The tree's flow as the start of Horn and Schunck's iteration. */
  Relaxed,
  /** That iteration from 0: the baseline. It has no error covariance. */
  HornSchunck
};

MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & stream, FlowPreset preset);
MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & stream, PaperVariant variant);

struct FlowOptions
{
  FlowPreset preset = FlowPreset::Default;

  /** Divides the variances of the prior. From 0.001 to 1000. */
  double smoothness = 1;

  PaperVariant variant = PaperVariant::Tree;

  /** Of the variants that iterate; 0 for the thesis's 10 after the tree, or 100 without it. */
  unsigned iterations = 0;

  bool alignCentersOfMass = false;
};

/** A match's agreement runs from 0 to 1: it rises with the share of the fixed image's local variance that the warped
 * image explains, without the finest detail. Below this the match has failed. */
constexpr double FailedAgreement = 0.5;

namespace detail
{

/** What the filters warn of below FailedAgreement. */
constexpr const char * FailedMatchWarning =
  "the images do not agree after warping, so the match has probably failed, and its deviations are large";

/** Writes a row of an image, with a value that is not finite for a missing pixel. Several threads call it at once. */
using RowReader = std::function<void(std::ptrdiff_t y, std::ptrdiff_t z, double * row)>;

struct RowImage
{
  Grid      grid;
  RowReader read;
};

/** Takes a point of the fixed image to the moving one. Several threads call it at once. */
using PointMap = std::function<Point(const Point &)>;

/** Where the results go, in physical units, with each pixel's numbers together. The last two may be null. */
struct FlowBuffers
{
  std::variant<float *, double *> displacement;
  float *                         deviation = nullptr;

  /** The upper triangle by rows. */
  float * covariance = nullptr;
};

/** The displacement d with fixed(p) = moving(p + d(p)). `initial` may be empty. Returns the agreement, or NaN for the
 * preset Paper. Throws Error for bad options, and if the images do not overlap. */
MultiscaleStochastic_EXPORT double
EstimateFlow(const RowImage &    fixed,
             const RowImage &    moving,
             const PointMap &    initial,
             const FlowOptions & options,
             const FlowBuffers & out,
             const Execution &   execution);

} // namespace detail
} // namespace mstree

#endif
