#ifndef mstree_Roughness_h
#define mstree_Roughness_h

#include "mstree/LocalVariance.h"
#include "mstree/Matrix.h"
#include "mstree/detail/Rows.h"

/** \file
 * One octave of a LocalVariance: second differences at one distance, tallied in cells. */

namespace mstree::detail
{

/** A cell is this many times the distance across. */
constexpr std::ptrdiff_t CellInDistances = 4;

/** The sides of the octaves' cells. */
std::vector<std::ptrdiff_t>
CellSides(const Index & image);

/** The values at a box of the points of a lattice; NaN where they are missing. */
struct Lattice
{
  static Lattice
  Read(const Box & box, const MeasurementReader & measurements, const Execution & execution = {})
  {
    return { 1, box, MeasuredValues(box, measurements, execution) };
  }

  std::ptrdiff_t      step = 1;
  Box                 box;
  std::vector<double> values;
};

/** What the whole image says of an octave. */
struct OctaveFit
{
  double variance = 0;

  /** For each axis, the inverse of its mean square; 0 leaves it out. */
  std::array<double, MaximumDimension> weights{};

  /** How many differences of average size each cell is given, or 0 for no factors; and the power of the factors. */
  float pull = 0;
  float power = 0;
};

/** For each of a box of cells and each axis: how many second differences it has, and the sum of their squares. */
class Tally
{
public:
  /** The lattice must hold the cells and a distance around them, and its step divide half the distance. */
  Tally(const Lattice & lattice, const Index & image, std::ptrdiff_t side, const Box & cells);

  /** Appends the totals of some cells, and a bounded sample of them. Their neighbours must be tallied. */
  void
  Summarize(const Box & cells, Parcel & summary) const;

  /** From the summaries of all cells, one after another. */
  static OctaveFit
  Fit(const Parcel & summaries);

  /** Those at the tally's edge are right only if it is the image's. */
  [[nodiscard]] LocalVariance::Octave
  Factors(const OctaveFit & fit) const;

  /** All three steps, for a lattice that covers the image. */
  static LocalVariance::Octave
  OctaveOf(const Lattice & lattice, const Index & image, std::ptrdiff_t side);

private:
  void
  Count(const Lattice & lattice, unsigned axis);

  Index                                        m_Image;
  std::ptrdiff_t                               m_Side;
  Box                                          m_Cells;
  std::array<Eigen::ArrayXf, MaximumDimension> m_Counts;
  std::array<Eigen::ArrayXd, MaximumDimension> m_Squares;
};

} // namespace mstree::detail

#endif
