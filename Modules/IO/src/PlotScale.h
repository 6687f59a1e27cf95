#ifndef mstree_PlotScale_h
#define mstree_PlotScale_h

#include "mstree/Plot.h"

#include <cmath>

namespace mstree::detail
{

/** The values that a colour bar or a vertical axis spans; `low` is below `high`. */
struct PlotScale
{
  struct Tick
  {
    double      fraction;
    std::string label;
  };

  double low = 0;
  double high = 1;
  bool   isLogarithmic = false;

  [[nodiscard]] double
  Fraction(double value) const
  {
    return isLogarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
  }

  /** Round numbers, at most `most` of them, with as many digits as tell them apart. */
  [[nodiscard]] std::vector<Tick>
  Ticks(int most) const;
};

/** One scale for each panel. */
std::vector<PlotScale>
ChooseScales(const std::vector<Panel> & panels);

/** How many standard deviations a curve's band reaches to either side. */
constexpr double BandReach = 2;

} // namespace mstree::detail

#endif
