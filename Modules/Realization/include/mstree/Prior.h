#ifndef mstree_Prior_h
#define mstree_Prior_h

#include "mstree/MarkovField.h"

#include <iosfwd>
#include <string>
#include <variant>
#include <vector>

namespace mstree
{

/** The correlation as a function of r, the physical distance in units of the range. */
enum class TermType
{
  /** exp(-r) */
  Exponential,
  /** 2^(1-ν) r^ν K_ν(r) / Γ(ν), with ν the smoothness: ν = 1/2 is exp(-r), and ν = 3/2 is (1 + r) exp(-r). */
  Matern,
  /** exp(-r²) */
  Gaussian,
  /** 1 - 1.5 r + 0.5 r³ up to r = 1, then 0 */
  Spherical,
  /** exp(-r) cos(2π u / period), with u the physical distance along the term's first axis */
  DampedCosine
};

/** "exponential", "matern", "gaussian", "spherical" or "damped_cosine". */
MultiscaleStochastic_EXPORT const char *
Name(TermType type);

/** One stationary term of a covariance, in physical units. */
struct CovarianceTerm
{
  TermType type = TermType::Exponential;
  double   variance = 1;

  /** One range for all directions, or one along each of the term's axes: as many as the image has dimensions. */
  std::vector<double> range{ 1.0 };

  /** In degrees. None: the term's axes are the physical axes. One: they are turned about z, from x towards y.
   *  Three, in 3-D: they are the columns of Rz(angle[0]) Ry(angle[1]) Rx(angle[2]). */
  std::vector<double> angle{};

  /** Matern, and a plugin's family that has one: above 0, and at most 20. */
  double smoothness = 1.5;

  /** DampedCosine only. */
  double period = 1;

  /** If it is not empty, it stands in for `type`: the name of a plugin's CovarianceFamily. */
  std::string family{};
};

/** A sum of terms. With none, the field equals its mean. */
struct Covariance
{
  std::vector<CovarianceTerm> terms;
};

/** The scalar 1/f model: a block's value is its parent's plus independent noise, and blocks halve along every axis
 *  down to single pixels. The noise of a block whose side (the geometric mean of its physical sides) is s has variance
 *  `variance` s^exponent, which makes the power spectrum fall about as 1 / f^(dimension + exponent). The root's value
 *  has variance `rootVariance`. */
struct Fractal
{
  double variance = 1;
  double exponent = 1;
  double rootVariance = 1;
};

/** A constant or a plane: value + gradient · (position - origin). */
struct MultiscaleStochastic_EXPORT Mean
{
  double value = 0;
  Point  gradient{ 0, 0, 0 };
  Point  origin{ 0, 0, 0 };

  [[nodiscard]] double
  At(const Point & position) const
  {
    return value + gradient[0] * (position[0] - origin[0]) + gradient[1] * (position[1] - origin[1]) +
           gradient[2] * (position[2] - origin[2]);
  }
};

/** What is believed before the data: measurement = mean + zero-mean Gaussian field + white noise. */
struct MultiscaleStochastic_EXPORT Prior
{
  std::variant<Covariance, Fractal, MarkovField> field;
  Mean                                           mean;
  double                                         noiseVariance = 0;

  /** Whether the estimation filter scales its error variances by the image's local roughness. The estimate is the same.
   */
  bool hasLocalVariance = false;

  /** For scattered points along tracks, whose noise changes slowly: how many say as much as one with its own noise. */
  double noiseRedundancy = 1;

  /** Throws Error, naming the term and the value, unless the prior is valid for some image. */
  void
  Validate() const;

  /** The same, for an image of this many dimensions. */
  void
  Validate(unsigned dimension) const;
};

/** The most terms in a covariance. */
constexpr std::size_t MaximumTerms = 64;

MultiscaleStochastic_EXPORT bool
operator==(const CovarianceTerm & a, const CovarianceTerm & b);
MultiscaleStochastic_EXPORT bool
operator==(const Covariance & a, const Covariance & b);
MultiscaleStochastic_EXPORT bool
operator==(const Fractal & a, const Fractal & b);
MultiscaleStochastic_EXPORT bool
operator==(const Prior & a, const Prior & b);
MultiscaleStochastic_EXPORT bool
operator!=(const Prior & a, const Prior & b);

/** One line for people to read. */
MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & stream, const Prior & prior);

} // namespace mstree

#endif
