#ifndef mstree_denoising_NoiseSpectrum_h
#define mstree_denoising_NoiseSpectrum_h

#include "NoiseBlocks.h"
#include "mstree/NoiseModel.h"

namespace mstree::denoising
{

/** The spectrum of an image's quietest blocks, divided between noise and signal. */
struct NoiseSpectrum
{
  /** The noise's variance there. */
  double variance = 0;

  /** Its variance is 1, and its size 1 for white noise. */
  NoiseCovariance correlation;

  /** The mean of each of the blocks' powers, and the part of it that is noise but not rounding. */
  Vector total;
  Vector noise;

  /** 1 for the blocks that are quiet, and else 0. */
  Vector isQuiet;

  /** As in NoiseFound. */
  bool keepsGrain = false;
};

/** Uses the blocks whose `isUsed` is 1. The values were rounded to multiples of `step`, which may be 0. */
NoiseSpectrum
FitSpectrum(const NoiseBlocks & blocks, const Vector & isUsed, NoiseKind kind, double step);

} // namespace mstree::denoising

#endif
