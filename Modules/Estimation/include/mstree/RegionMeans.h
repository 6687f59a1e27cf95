#ifndef mstree_RegionMeans_h
#define mstree_RegionMeans_h

#include "mstree/Prior.h"

namespace mstree
{
struct BoxModel;

struct RegionMean
{
  unsigned    region = 0;
  std::size_t pixels = 0;
  double      mean = 0;

  /** Of the mean's error. */
  double variance = 0;
};

namespace detail
{

/** For the regions above 0, in rising order. If there are `variances`, the model gives only the correlations. */
MultiscaleStochastic_EXPORT std::vector<RegionMean>
                            MeansOfRegions(const BoxModel &                           model,
                                           const Mean &                               mean,
                                           const Grid &                               grid,
                                           const unsigned *                           regions,
                                           const std::function<double(std::size_t)> & variances);

} // namespace detail
} // namespace mstree

#endif
