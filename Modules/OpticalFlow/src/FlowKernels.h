#ifndef mstree_FlowKernels_h
#define mstree_FlowKernels_h

#include "Resolution.h"
#include "mstree/detail/IncrementKernels.h"
#include "mstree/detail/Plane.h"

namespace mstree::detail
{

using FloatPlane = Plane<float>;
using FlowPlanes = std::array<FloatPlane, 3>;

/** The upper triangle by rows. */
using CovariancePlanes = std::array<FloatPlane, 6>;

/** At each pixel, h and then the upper triangle of J in the likelihood exp(-½ δᵀJδ + hᵀδ) of a further displacement. */
using InformationPlanes = std::array<FloatPlane, NodeNumbers(3)>;

/** A row of the moving image, sampled at p + u(p). */
struct WarpRow
{
  FloatPlane     moving;
  std::ptrdiff_t y;
  std::ptrdiff_t z;

  std::array<const float *, 3> flow;

  /** From the flow's unit to pixels. */
  std::array<float, 3> scales;

  /** Applied to the samples. */
  float gain;
  float offset;

  /** Where p + u leaves the image, `warped` gets this row's value and `inside` gets 0 instead of 1. */
  const float * fallback;
  float *       warped;
  float *       inside;
};

/** A row of constraints, linearized at the current flow. */
struct ConstraintRow
{
  FloatPlane     fixed;
  FloatPlane     warped;
  FlowPlanes     flow;
  std::ptrdiff_t y;
  std::ptrdiff_t z;

  std::array<float, 3> scales;

  /** The size of a typical gradient. */
  float contrast;

  /** The constraints are on the new flow less this share of the current one. */
  float kept;

  /** From 0 for a missing pixel to 1. It may be one of the rows of `node`. */
  const float * weight;

  /** Gets (h, J). */
  std::array<float *, NodeNumbers(3)> node;
};

/** Row operations for one instruction set. They read extended rows, and write whole vectors. */
struct FlowKernels
{
  /** out = the weighted sum of up to four rows; those of weight 0 at the end are not read. */
  void (*blend)(float *                              out,
                const std::array<const float *, 4> & rows,
                const std::array<float, 4> &         weights,
                Count                                width);

  /** Low-pass by 1 3 3 1 and keep every second pixel; and interpolate linearly back. `width` is the coarse one. */
  void (*reduce)(float * out, const float * row, Count width);
  void (*expand)(float * out, const float * row, Count width);

  void (*warpLinear)(const WarpRow & row);
  void (*warpCubic)(const WarpRow & row);
  void (*constrain)(const ConstraintRow & row);

  /** Very nearly the median of 5 by 5 pixels. `scratch` has five rows. */
  void (*median)(float * out, const std::array<const float *, 5> & rows, const FloatPlane & scratch);

  /** Moves the middle row towards the other four, each of which pulls in full up to `reach` away, and not at all from
   *  twice that. It levels small steps and leaves large ones. */
  void (*soften)(float * out, const std::array<const float *, 5> & rows, float reach, Count width);

  /** a = min(|a - b|, most) where the weight is over a half, and `unknown` elsewhere. */
  void (*mismatch)(float * a, const float * b, const float * weight, float most, float unknown, Count width);

  /** Where cost < least, takes the cost and the candidate's flow. */
  void (*keepBetter)(float *                              least,
                     const std::array<float *, 3> &       flow,
                     const float *                        cost,
                     const std::array<const float *, 3> & candidate,
                     Count                                width);
};

FlowKernels
ChooseFlowKernels(unsigned dimension);

} // namespace mstree::detail

#endif
