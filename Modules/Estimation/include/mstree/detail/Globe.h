#ifndef mstree_Globe_h
#define mstree_Globe_h

#include "mstree/detail/Passes.h"

namespace mstree::detail
{

/** A grid of longitudes and latitudes that spans 360°. It is estimated with copies of its far sides beside it. */
struct MultiscaleStochastic_EXPORT Globe
{
  /** Any other grid gets a margin of 0. One that is not known to be geographic must also cross the equator. */
  Globe(const Grid & own, bool isGeographic);

  /** With the copies. */
  [[nodiscard]] Grid
  Widened() const;

  /** Opens boxes of the widened grid. */
  [[nodiscard]] PieceOpener
  Wrapped(const PieceOpener & open) const;

  /** The values of the widened grid without the copies. */
  [[nodiscard]] std::vector<double>
  Cropped(std::vector<double> values) const;

  Grid grid;

  /** Columns: those in 360°, which a last column may repeat, and those added on each side. */
  std::ptrdiff_t period = 0;
  std::ptrdiff_t margin = 0;

  /** The rows whose pixels are all one point. */
  std::vector<Box> poles;
};

/** The one value of a pole's row: the mean of its measurements, or else of its estimates. */
MultiscaleStochastic_EXPORT double
PoleValue(const std::vector<double> & measured, const double * estimates);

} // namespace mstree::detail

#endif
