#ifndef mstree_CovarianceFunction_h
#define mstree_CovarianceFunction_h

#include "mstree/Prior.h"

namespace mstree::detail
{

/** A term's correlation at r ranges, without the cosine of a damped one. */
double
Correlation(TermType type, double smoothness, double r);

/** A valid Covariance as a function of the lag between two pixels of a grid. */
class CovarianceFunction
{
public:
  CovarianceFunction(const Covariance & covariance, const Grid & grid);

  double
  operator()(const Index & lag) const;

private:
  struct Term
  {
    TermType type;
    double   variance;
    double   smoothness;

    /** Row i takes a lag to the distance along the term's axis i, in ranges. */
    std::array<Point, MaximumDimension> toRanges;

    /** Radians of the cosine for a range along the first axis. */
    double frequency;
  };

  std::vector<Term> m_Terms;
};

} // namespace mstree::detail

#endif
