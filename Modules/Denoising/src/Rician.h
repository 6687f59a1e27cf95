#ifndef mstree_denoising_Rician_h
#define mstree_denoising_Rician_h

namespace mstree::denoising
{

/** The magnitude of a signal in complex noise whose parts have deviation 1. */
struct Rician
{
  /** The one with this mean. Below √(π/2), the mean of noise alone, that of no signal. */
  static Rician
  WithMean(double mean);

  double signal;
  double variance;
};

} // namespace mstree::denoising

#endif
