#ifndef mstree_Outliers_h
#define mstree_Outliers_h

#include "mstree/Prior.h"

#include <functional>

namespace mstree::detail
{

/** Gives each measurement's error, when it is predicted from those that are not aside, over that error's deviation; NaN
 *  where there is none. It should fit its prior anew if `refits`. */
using Standardizer = std::function<std::vector<double>(const std::vector<bool> & isAside, bool refits)>;

/** The measurements that lie over OutlierDeviations from their prediction, in deviations that are judged robustly. A
 * wild value misleads the fit and makes its neighbours look wild, so the search is repeated without those that it has
 * found. */
std::vector<bool>
FindOutliers(std::size_t count, const Standardizer & standardize);

/** Noise that stands for the field's variation over some pixels. With so much, the estimate does not follow a single
 *  measurement, and the residual of one tells how well the others predict it. */
double
LooseNoise(const Prior & prior, const Grid & grid, double pixels);

/** From a residual and the error variance of the field there. */
inline double
Standardized(double residual, double variance, double noiseVariance, bool wasAside)
{
  return residual /
         std::sqrt(wasAside ? noiseVariance + variance : std::max(noiseVariance - variance, 1e-3 * noiseVariance));
}

} // namespace mstree::detail

#endif
