#ifndef mstree_TermShape_h
#define mstree_TermShape_h

#include "mstree/Matrix.h"
#include "mstree/Prior.h"

#include <cmath>

namespace mstree::detail
{

/** A term's type and smoothness, without its size. */
CovarianceTerm
MaternTerm(double smoothness);

/** Throws Error if the family is unknown, or has a period, which no fit finds. */
CovarianceTerm
TermToFit(const std::string & family);

/** A term's ellipsoid of ranges, as the fits see it: by its matrix logarithm. Unlike ranges and angles, that is
 *  smooth where the term is isotropic. */
struct TermShape
{
  static unsigned
  Parameters(unsigned dimension)
  {
    return dimension * (dimension + 1) / 2;
  }

  TermShape() = default;

  explicit TermShape(const Matrix & logarithm);

  /** The parameters are the diagonal, and then what is below it. The ranges are kept within the bounds. */
  TermShape(const double * parameters, unsigned dimension, double shortest, double longest);

  /** Takes a lag to a vector whose length is the distance in ranges. */
  [[nodiscard]] Matrix
  ToRanges() const
  {
    return ranges.cwiseInverse().asDiagonal() * axes.transpose();
  }

  /** `unit` is the physical length of a range of 1. */
  [[nodiscard]] CovarianceTerm
  ToTerm(CovarianceTerm term, double variance, double unit) const;

  Matrix logRanges;
  Vector ranges;
  Matrix axes;

  /** How far the logarithms of the ranges are out of bounds. */
  double excess = 0;
};

} // namespace mstree::detail

#endif
