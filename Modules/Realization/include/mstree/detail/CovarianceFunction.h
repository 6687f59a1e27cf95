#ifndef mstree_CovarianceFunction_h
#define mstree_CovarianceFunction_h

#include "mstree/Prior.h"

namespace mstree::detail
{

/** A valid Covariance as a function of the lag between two pixels of a grid. */
class CovarianceFunction
{
public:
  /** `constant` is added at every lag. */
  CovarianceFunction(const Covariance & covariance, const Grid & grid, double constant = 0);

  double
  operator()(const Index & lag) const
  {
    return At({ static_cast<double>(lag[0]), static_cast<double>(lag[1]), static_cast<double>(lag[2]) });
  }

  /** For a lag that need not be whole. */
  [[nodiscard]] double
  At(const Point & pixels) const;

  /** The same to rounding, from one place to each of many, and far faster for the fitted kinds of term. The places'
   * three coordinates are arrays, `stride` apart. */
  void
  AtMany(const double * places, std::ptrdiff_t stride, std::ptrdiff_t count, const Point & from, double * out) const;

private:
  struct Term
  {
    double (*correlation)(double r, double smoothness);
    double variance;
    double smoothness;

    /** Row i takes a lag to the distance along the term's axis i, in ranges. */
    std::array<Point, MaximumDimension> toRanges;

    /** Radians of the cosine for a range along the first axis. */
    double frequency;

    /** A Matérn term of smoothness 1/2, 3/2 or 5/2 has a polynomial of degree 0, 1 or 2; any other has -1. */
    int degree = -1;

    [[nodiscard]] double
    At(const Point & pixels) const;
  };

  std::vector<Term> m_Terms;
  double            m_Constant;
};

/** That of a prior's field. Throws Error if the prior is invalid, or a Fractal, which is not stationary. */
LagCovariance
LagCovarianceOf(const Prior & prior, const Grid & grid);

} // namespace mstree::detail

#endif
