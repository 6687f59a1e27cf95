#ifndef mstree_Recipe_h
#define mstree_Recipe_h

#include "Workspace.h"
#include "mstree/Flow.h"

/** \file
 * Every tuned number of the flow. They were chosen on four Middlebury pairs, two of Sintel, one of KITTI, Yosemite,
 * cardiac slices and synthetic warps. Lengths are in pixels of the level, and intensities in its mean gradient. */

namespace mstree::detail
{
namespace tuned
{

/** The pyramid halves an axis until it has no more pixels than this. */
constexpr std::ptrdiff_t CoarsestSide = 16;

/** Keys's a. Sharper than his -0.5, it biases the flow less. */
constexpr float Sharpness = -0.7F;

/** Exposure is fitted to the pixels of which both images have measured this share. */
constexpr float LeastExposureWeight = 0.3F;

struct Noise
{
  /** The constraint's precision is multiplied by this. */
  float weight;

  /** Factors on the squares of the contrast, of the residual's gradient, and of the residual. */
  float floor;
  float change;
  float residual;
};
constexpr Noise OfBrightness{ 1, 0.35F, 8, 0.5F };
constexpr Noise OfDerivative{ 5, 0.07F, 10, 1 };

/** The factor on the squared convergence of the flow, which divides a pixel's weight. */
constexpr float Occlusion = 2;

// A node adds the variance Jitter + (Strain side)². The spread among its siblings adds up to MostForEdges, and counts
// by SpreadDecay less at each level up.
constexpr float Jitter = 0.002F;
constexpr float Strain = 0.016F;
constexpr float MostForEdges = 100;
constexpr float SpreadDecay = 0.6F;

/** The tree's prior is for the flow less this share of the current one. The blocks of a tree turn a slope into stairs
 *  in proportion to what they must hold; with nothing left to hold, they would not regularize. */
constexpr float Kept = 0.6F;

/** The two distances at which neighbours' flows are tried by turns. */
constexpr std::array<std::ptrdiff_t, 2> SearchDistances{ 8, 3 };

// A pixel's cost in that search. No flow may win by leading to where nothing is measured.
constexpr float WorstMismatch = 0.4F;
constexpr float Unmeasured = 1.5F;

/** The largest step in the flow that is levelled. */
constexpr float SmallStep = 0.6F;

/** The tree's covariance is for one pass over constraints that are deliberately loose. With this factor, the 95%
 *  ellipses hold 95% of the errors on the typical test pair. */
constexpr float Calibration = 0.5F;

// One solve finds only a part of the bias of a smoothed flow. The step that it takes, and its covariance, grow by
// these powers of the smoothness.
constexpr float BiasPower = 0.5F;
constexpr float GrowthPower = 0.2F;

/** Where the images disagree wholly, each component's variance gains this many times the flow's variance nearby. */
constexpr float PerNearbyVariance = 3;

} // namespace tuned

/** The work at one level of the pyramid. */
struct Effort
{
  int warps;

  /** How many of the warps start by trying the neighbours' flows. */
  int searches;
};

struct Recipe
{
  /** At the finest level, the second, the third, and all coarser ones. Those last try no neighbours, which lie so far
   * away there that their flow would wipe out that of a whole object. */
  std::array<Effort, 4> efforts;

  /** How much the spread of the earlier flow among sibling pixels adds to their variance: what lets edges form. Each
   *  warp compounds it, so more warps need less. */
  float perSpread;

  /** The first warp of a level takes its tree's estimate whole, and the last this share of it; averaging trees of
   *  different shifts hides their blocks. */
  float lastStep;

  /** Divides the prior's variances. */
  float smoothness = 1;

  /** For the benchmark of what the tree gives: if set, it turns each pixel's (h, J) into an estimate in its place. */
  std::function<void(Workspace &, const Resolution &, const InformationPlanes & nodes, const FlowPlanes & flow)>
    standIn{};
};

inline Recipe
RecipeOf(FlowPreset preset)
{
  if (preset == FlowPreset::Fast)
  {
    return { { { { 0, 0 }, { 1, 0 }, { 4, 1 }, { 4, 0 } } }, 20, 0.7F };
  }
  if (preset == FlowPreset::Accurate)
  {
    return { { { { 6, 2 }, { 6, 4 }, { 8, 4 }, { 8, 0 } } }, 5, 0.6F };
  }
  return { { { { 1, 0 }, { 2, 1 }, { 5, 2 }, { 5, 0 } } }, 20, 0.7F };
}

} // namespace mstree::detail

#endif
