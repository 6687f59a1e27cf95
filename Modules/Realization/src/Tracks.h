#ifndef mstree_Tracks_h
#define mstree_Tracks_h

#include "Trials.h"

namespace mstree::detail
{

/** The tracks of a ship or a satellite, found from the places of the points alone. A track's measurements share their
 *  time and much of their error, so they agree with each other far better than with a new measurement. */
class Tracks
{
public:
  /** `measured` has the scene's measured cells. */
  Tracks(const Scene & scene, const std::vector<std::uint32_t> & measured);

  /** Whether the points lie along tracks at all. */
  [[nodiscard]] bool
  AreFound() const
  {
    return m_Reach > 0;
  }

  /** A stretch of the track through a cell, from one end to the other. */
  [[nodiscard]] std::vector<std::size_t>
  Through(std::size_t cell) const;

  /** Half the mean squared difference along the tracks, at 1, 2, ... steps. */
  [[nodiscard]] std::vector<double>
  Variogram(const std::vector<std::uint32_t> & measured) const;

private:
  /** The other measured cells within a reach. */
  [[nodiscard]] std::vector<std::size_t>
  Around(std::size_t cell, std::ptrdiff_t reach) const;

  /** In cells. */
  [[nodiscard]] Eigen::Vector3d
  Place(std::size_t cell) const;

  /** From a cell to the next, if its nearest neighbours lie on a line through it; otherwise 0. */
  [[nodiscard]] Eigen::Vector3d
  Stride(std::size_t cell) const;

  const Scene &  m_Scene;
  std::ptrdiff_t m_Reach = 0;
};

/** How many successive measurements say as much as one with noise of its own, from that variogram. */
double
Redundancy(const std::vector<double> & variogram, double noiseVariance);

} // namespace mstree::detail

#endif
