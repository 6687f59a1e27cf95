#ifndef mstree_MarkovField_h
#define mstree_MarkovField_h

#include "mstree/Grid.h"

#include <functional>
#include <string>
#include <vector>

namespace mstree
{

/** The covariance of two pixels as a function of their lag. It must be positive semidefinite, defined for lags of up to
 *  four times the image's size, and safe to call from several threads. */
using LagCovariance = std::function<double(const Index & lag)>;

/** A stationary Gaussian Markov random field on the infinite lattice. Given all other pixels, z(p) has the mean
 *  Σ weight (z(p + lag) + z(p - lag)) and the conditional variance. Lags count in pixels, whatever the spacing. */
struct MultiscaleStochastic_EXPORT MarkovField
{
  struct Neighbour
  {
    Index  lag{};
    double weight = 0;
  };

  /** One of each pair of opposite lags. */
  std::vector<Neighbour> neighbours;
  double                 conditionalVariance = 1;

  /** "wood", "wool", "pigskin" or "sand", from the tables of Luettgen's thesis, with conditional variance 1. */
  static MarkovField
  Named(const std::string & name);

  /** The largest lag along each axis. */
  [[nodiscard]] Index
  Reach() const;

  /** The least of 1 - 2 Σ weight cos(ω · lag) over all frequencies. The field exists if it is above 0. */
  [[nodiscard]] double
  Margin() const;

  /** Throws Error, naming the cause, unless the field exists and is within the limits below. */
  void
  Validate() const;
};

constexpr std::size_t    MaximumNeighbours = 512;
constexpr std::ptrdiff_t MaximumReach = 16;
constexpr unsigned       MaximumMarkovOrder = 20;

MultiscaleStochastic_EXPORT bool
operator==(const MarkovField & a, const MarkovField & b);

/** One of each pair of opposite lags at the `order` shortest distances, nearest first: in 2-D, order 1 has two lags and
 *  order 2 has four. Only the axes on which `size` is above 1 count. */
MultiscaleStochastic_EXPORT std::vector<Index>
                            Neighbourhood(unsigned order, const Index & size);

/** The power spectrum at the frequencies of a torus, in memory order. */
MultiscaleStochastic_EXPORT std::vector<double>
                            Spectrum(const MarkovField & field, const Index & torus);

/** The covariance of the field wrapped onto a torus. */
MultiscaleStochastic_EXPORT LagCovariance
TorusCovariance(const MarkovField & field, const Index & torus);

/** The covariance for an image of this size: that of a torus on which it has died out. If it is too slow to do so, it
 *  is that of a torus of at least 512 pixels a side (64 in 3-D), tapered if the image is over half as large. */
MultiscaleStochastic_EXPORT LagCovariance
LatticeCovariance(const MarkovField & field, const Index & size);

} // namespace mstree

#endif
