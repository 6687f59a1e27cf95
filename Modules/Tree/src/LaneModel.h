#ifndef mstree_LaneModel_h
#define mstree_LaneModel_h

#include "LaneArena.h"
#include "mstree/Matrix.h"

#include <array>

namespace mstree
{
struct GridModel;
}

namespace mstree::detail
{

/** To whole blocks. */
constexpr std::ptrdiff_t
Padded(std::ptrdiff_t size)
{
  return (size + BlockSize - 1) / BlockSize * BlockSize;
}

/** A GridModel as the kernels want it: the same in every lane, padded with uncoupled states to whole blocks, and scaled
 *  so that the largest variance of a pixel is 1. */
class LaneModel
{
public:
  struct Level
  {
    /** At the leaves Cov(pixels); above them Cov(z of the first child, z of the second). */
    LaneMatrix covariance;
    LaneMatrix coupling;
  };

  LaneModel(const GridModel & model, const LaneKernels & laneKernels);

  /** The padded dimension of a level's summary. */
  [[nodiscard]] std::ptrdiff_t
  SummarySize(std::size_t level) const
  {
    return levels[level].coupling.columns;
  }

  [[nodiscard]] LaneMatrix
  Identity(std::ptrdiff_t size) const
  {
    return { m_Identity.data, size, size, m_Identity.rowStride, m_Identity.columnStride };
  }

  /** Puts a matrix in the top left corner of every lane. */
  void
  Broadcast(const Matrix & from, const LaneMatrix & to) const;

  /** From a matrix that is the same in every lane. */
  void
  ReadLane(const LaneMatrix & from, Packing packing, double * to) const
  {
    std::array<double *, MostLanes> arrays{};
    arrays.fill(to);
    kernels.fromLanes(arrays.data(), from, packing);
  }

  const LaneKernels & kernels;
  std::vector<Level>  levels;

  /** The field's standard deviation, by which the matrices were divided. */
  double scale = 0;

  /** The largest padded state. */
  std::ptrdiff_t largestState = 0;

private:
  LaneArena  m_Arena;
  LaneMatrix m_Identity;
};

} // namespace mstree::detail

#endif
