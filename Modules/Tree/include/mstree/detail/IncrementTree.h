#ifndef mstree_IncrementTree_h
#define mstree_IncrementTree_h

#include "mstree/detail/IncrementKernels.h"
#include "mstree/detail/Plane.h"

namespace mstree::detail
{

using Axes = std::array<bool, MaximumDimension>;

/** Among the axes longer than `shortest` pixels, those whose pixels are about the smallest. Halving just these makes
 *  an anisotropic grid's blocks nearly cubes. */
Axes
AxesToHalve(const Index & size, const Point & spacing, std::ptrdiff_t shortest = 1);

/** The model x(s) = x(parent) + √q w(s) on a quadtree or octree over an image, for a state of 2 or 3 numbers that is
 *  measured at the pixels. This is the engine's closed form for small states: a plane for each number, and a row of
 *  nodes in the lanes. */
template <typename T>
class IncrementTree
{
public:
  struct Level
  {
    Index size{};

    /** How the next level joins these nodes: along which axes, and whether its first node has one child or two. */
    Axes  halved{};
    Index shift{};

    /** Holds (h, J) on the way up, and in the end the estimate and, if asked for, its error covariance. */
    std::array<Plane<T>, NodeNumbers(3)> nodes;

    /** The mean of the guide over each node. */
    std::array<Plane<T>, 3> guide;

    Plane<T> childrensIncrement;
  };

  /** The q of a level's nodes is `variance`, plus `perSpread` times the variance of the guide among them and their
   *  siblings, up to `most`. Either all levels use the guide or none does. The root's q is its prior variance. */
  struct Increment
  {
    T variance = 1;
    T perSpread = 0;
    T most = 0;
  };

  using RowVisitor = std::function<void(std::ptrdiff_t y, std::ptrdiff_t z, unsigned worker)>;

  /** Bit n of shift[axis] moves the boundaries of that axis's halving number n by a node. */
  IncrementTree(PlaneArena & arena, unsigned dimension, Index size, Point spacing, Index shift = {});

  /** From the leaves to the root, and one more above it: a node whose state is known to be 0. */
  [[nodiscard]] const std::vector<Level> &
  Levels() const
  {
    return m_Levels;
  }

  /** An earlier estimate at the pixels, with extended rows. */
  void
  SetGuide(const std::array<Plane<T>, 3> & guide)
  {
    m_Levels.front().guide = guide;
  }

  /** `measure` writes (h, J) into a row of the leaves, just before they are needed. */
  void
  Up(const std::function<Increment(std::size_t level)> & prior,
     const RowVisitor &                                  measure,
     const Execution &                                   execution);

  /** `use`, unless it is empty, gets each row of the leaves as soon as it is finished. */
  void
  Down(bool withCovariance, const RowVisitor & use, const Execution & execution);

private:
  /** Calls `visit`, unless it is empty, for the rows of the children, if they are leaves. */
  void
  ForEachChildRow(std::size_t level, std::ptrdiff_t y, std::ptrdiff_t z, unsigned worker, const RowVisitor & visit)
    const;

  /** A row of the parents of `level`. */
  [[nodiscard]] Family<T>
  FamilyOf(std::size_t level, std::ptrdiff_t y, std::ptrdiff_t z) const;

  unsigned            m_Dimension;
  IncrementKernels<T> m_Kernels;

  std::vector<Level> m_Levels;
};

} // namespace mstree::detail

#endif
