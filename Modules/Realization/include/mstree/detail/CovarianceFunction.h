#ifndef mstree_CovarianceFunction_h
#define mstree_CovarianceFunction_h

#include "mstree/Prior.h"

namespace mstree::detail
{

/** A valid Covariance as a function of the lag between two pixels of a grid. */
class CovarianceFunction
{
public:
  CovarianceFunction(const Covariance & covariance, const Grid & grid);

  double
  operator()(const Index & lag) const
  {
    return At({ static_cast<double>(lag[0]), static_cast<double>(lag[1]), static_cast<double>(lag[2]) });
  }

  /** For a lag that need not be whole. */
  [[nodiscard]] double
  At(const Point & pixels) const;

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
  };

  std::vector<Term> m_Terms;
};

/** That of a prior's field. Throws Error if the prior is invalid, or a Fractal, which is not stationary. */
LagCovariance
LagCovarianceOf(const Prior & prior, const Grid & grid);

} // namespace mstree::detail

#endif
