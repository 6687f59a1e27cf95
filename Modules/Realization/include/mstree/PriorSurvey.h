#ifndef mstree_PriorSurvey_h
#define mstree_PriorSurvey_h

#include "mstree/Pieces.h"
#include "mstree/PriorFit.h"

namespace mstree
{
using detail::Parcel;

/** Fits a prior to an image that is read in pieces. It keeps a lattice of about a million pixels for the mean and the
 *  long lags, and for the short lags a small window in each of some hundred parts of the image. Which they are does
 *  not depend on the pieces. An image of no more pixels is kept whole. FitPrior does the same, and gives the same
 * prior. */
class MultiscaleStochastic_EXPORT PriorSurvey
{
public:
  /** How far Up reads beyond its piece. */
  static constexpr std::ptrdiff_t Margin = 32;

  static constexpr std::size_t MostPixels = 1 << 20;

  explicit PriorSurvey(const Grid & grid, std::size_t mostPixels = MostPixels);

  /** It uses no state, so another object may do it. */
  [[nodiscard]] Parcel
  Up(const Box & piece, const MeasurementReader & measurements) const;

  void
  Add(const Parcel & found);

  /** Both steps, for all the pieces of an image in memory. */
  void
  AddWhole(const MeasurementReader & measurements, const Execution & execution);

  /** Throws Error like FitPrior, and if it is to be refined but the image was not kept whole. */
  [[nodiscard]] Prior
  Fit(const FitOptions & options, const Execution & execution) const;

private:
  struct Window
  {
    double              rank = -HUGE_VAL;
    Index               start{};
    std::vector<double> values;
  };

  Grid           m_Grid;
  std::ptrdiff_t m_Step;
  std::ptrdiff_t m_Side;
  Index          m_Window;
  Index          m_Points;
  Index          m_Parts;

  /** A point stands for the first measured pixel of its cell, whose place in the cell it keeps. */
  std::vector<double>        m_Lattice;
  std::vector<std::uint32_t> m_Places;
  std::vector<Window>        m_Windows;
};

} // namespace mstree

#endif
