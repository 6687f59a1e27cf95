#ifndef mstree_Prior_h
#define mstree_Prior_h

#include "mstree/MarkovField.h"

#include <cmath>
#include <iosfwd>
#include <optional>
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

  /** How uncertain the value is. The estimator then learns it from the data, and counts that in the error bars. */
  double variance = 0;

  [[nodiscard]] double
  At(const Point & position) const
  {
    return value + gradient[0] * (position[0] - origin[0]) + gradient[1] * (position[1] - origin[1]) +
           gradient[2] * (position[2] - origin[2]);
  }
};

/** Numbers at the points of a lattice in physical space. Between them it is linear, and beyond them constant. */
struct MultiscaleStochastic_EXPORT CellMap
{
  Point origin{};
  Point spacing{ 1, 1, 1 };
  Index size{ 1, 1, 1 };

  /** In memory order; none stands for 1 everywhere. */
  std::vector<double> values{};

  [[nodiscard]] double
  At(const Point & position) const;
};

/** What a test on hidden data says of the error variances: a factor on that of a new measurement. */
struct MultiscaleStochastic_EXPORT ErrorScale
{
  /** Pairs of a variance under the model, which tells the size of the gap, and its factor. They rise in the first. */
  std::vector<std::array<double, 2>> curve{};

  /** A further factor for each place. */
  CellMap map{};

  /** Linear between the logarithms, and constant beyond them. */
  [[nodiscard]] double
  OnCurve(double variance) const;
};

/** The values that a quantity can take. */
struct Bounds
{
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
};

/** A measurement this many deviations from what the others predict is one that the model cannot explain. */
constexpr double OutlierDeviations = 6;

/** How a fitted prior did on measurements that were hidden from it, as deep in gaps as the real ones are. */
struct SelfCheck
{
  std::size_t trials = 0;
  double      rootMeanSquareError = 0;

  /** Of the 95% error bars: as the model alone has them, and once scaled, with each trial left out of its own scale. */
  double coverageBefore = 0;
  double coverage = 0;

  /** The share of the trials that lie so far beyond their error bars that the model cannot explain them. */
  double unexplained = 0;

  /** Why the error bars cannot be trusted; empty if there is no reason. */
  std::string doubt{};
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

  // The rest bears only on filling gaps and gridding points. A fit that checks itself sets it.

  ErrorScale errorScale{};

  /** Estimates, samples and quantiles stay within them. */
  Bounds bounds{};

  /** Whether a void whose whole shore is level is filled level, as a lake is. */
  bool levelsVoids = false;

  std::optional<SelfCheck> check{};

  /** If there are some, a fill blends their results by their weights instead: for a field that changes its smoothness,
   *  range or direction from place to place, or whose values are skewed. They have no parts, and take these bounds. */
  std::vector<Prior> parts{};

  /** Of a part: its weight, and whether it describes the square root of the values' excess over the lower bound. */
  CellMap weight{};
  bool    isOfRoots = false;

  /** Throws Error, naming the term and the value, unless the prior is valid for some image. */
  void
  Validate() const;

  /** The same, for an image of this many dimensions. */
  void
  Validate(unsigned dimension) const;
};

/** The most terms in a covariance. */
constexpr std::size_t MaximumTerms = 64;

/** The most parts in a prior. */
constexpr std::size_t MaximumParts = 16;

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

MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & stream, const SelfCheck & check);

} // namespace mstree

#endif
