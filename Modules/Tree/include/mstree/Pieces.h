#ifndef mstree_Pieces_h
#define mstree_Pieces_h

#include "mstree/Execution.h"
#include "mstree/Grid.h"

#include <algorithm>
#include <vector>

/** \file
 * Working on an image that is read piece by piece; see Documentation/LargeData.md. */

namespace mstree::detail
{

/** What one step of such work tells another. It is plain numbers, so that it can go to another process. */
using Parcel = std::vector<double>;

/** Its size is 0 along an axis on which the two do not meet. */
constexpr Box
Intersection(const Box & a, const Box & b)
{
  Box both;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    both.start[axis] = std::max(a.start[axis], b.start[axis]);
    const std::ptrdiff_t end = std::min(a.start[axis] + a.size[axis], b.start[axis] + b.size[axis]);
    both.size[axis] = std::max<std::ptrdiff_t>(end - both.start[axis], 0);
  }
  return both;
}

constexpr bool
Meet(const Box & a, const Box & b)
{
  return PixelCount(Intersection(a, b).size) > 0;
}

/** With a margin on every side, as far as the image goes. */
constexpr Box
Grown(Box box, std::ptrdiff_t margin, const Index & image)
{
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    box.start[axis] -= margin;
    box.size[axis] += 2 * margin;
  }
  return Intersection(box, { {}, image });
}

/** The cells of a lattice, `side` pixels wide, whose first pixel lies in the box. */
constexpr Box
CellsStartingIn(Box box, std::ptrdiff_t side)
{
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const std::ptrdiff_t end = (box.start[axis] + box.size[axis] + side - 1) / side;
    box.start[axis] = (box.start[axis] + side - 1) / side;
    box.size[axis] = end - box.start[axis];
  }
  return box;
}

constexpr Index
Scaled(const Index & cell, std::ptrdiff_t side)
{
  return { cell[0] * side, cell[1] * side, cell[2] * side };
}

/** Where a pixel lies in the buffer of a box. */
constexpr std::size_t
PlaceIn(const Box & box, const Index & pixel)
{
  return LinearIndex(LagOf(pixel, box.start), box.size);
}

/** Calls visit(first pixel) for the rows of a box. */
template <typename TVisitor>
void
ForEachRowOf(const Box & box, const TVisitor & visit)
{
  ForEachPixel({ box.start, { 1, box.size[1], box.size[2] } }, visit);
}

/** The share of some progress that belongs to one of several equal steps. */
inline Execution
Step(const Execution & execution, std::size_t step, std::size_t steps)
{
  return Stage(execution,
               static_cast<double>(step) / static_cast<double>(steps),
               static_cast<double>(step + 1) / static_cast<double>(steps));
}

/** The least power of 2 such that a lattice of that step has at most so many points in an image. */
MultiscaleStochastic_EXPORT std::ptrdiff_t
                            LatticeStep(const Index & image, std::size_t mostPoints);

/** The side of the largest cube that has at most so many pixels once it is cut to the image. */
MultiscaleStochastic_EXPORT std::ptrdiff_t
                            SideOfPiece(const Index & image, std::size_t pixels);

/** Cuts a box into cubes, in memory order. Those at its far edges may be partial. */
MultiscaleStochastic_EXPORT std::vector<Box>
                            Pieces(const Box & box, std::ptrdiff_t side);

/** Appends one parcel to another, for ParcelReader::Part. */
inline void
PutParcel(Parcel & parcel, const Parcel & part)
{
  parcel.push_back(static_cast<double>(part.size()));
  parcel.insert(parcel.end(), part.begin(), part.end());
}

/** Takes a parcel apart in the order in which it was filled. Throws Error if it runs out. */
class MultiscaleStochastic_EXPORT ParcelReader
{
public:
  explicit ParcelReader(const Parcel & parcel)
    : m_Next(parcel.data())
    , m_Left(parcel.size())
  {}

  const double *
  Take(std::size_t count);

  double
  Number()
  {
    return *Take(1);
  }

  std::ptrdiff_t
  Whole()
  {
    return static_cast<std::ptrdiff_t>(Number());
  }

  Parcel
  Part()
  {
    const std::ptrdiff_t count = Whole();
    const double *       numbers = Take(count);
    return { numbers, numbers + count };
  }

  [[nodiscard]] bool
  IsEmpty() const
  {
    return m_Left == 0;
  }

private:
  const double * m_Next;
  std::size_t    m_Left;
};

} // namespace mstree::detail

#endif
