#ifndef mstree_IncrementKernels_h
#define mstree_IncrementKernels_h

#include <array>
#include <cstddef>

namespace mstree::detail
{

/** A node is a vector and then a symmetric matrix's upper triangle by rows, with a plane for each number. */
constexpr unsigned
NodeNumbers(unsigned dimension)
{
  return dimension * (dimension + 3) / 2;
}

/** Where entry (i, j) lies among a symmetric matrix's numbers. */
constexpr unsigned
SymmetricIndex(unsigned dimension, unsigned i, unsigned j)
{
  return i <= j ? i * (2 * dimension - i - 1) / 2 + j : j * (2 * dimension - j - 1) / 2 + i;
}

/** A row of parents in an IncrementTree, and the rows of their children. */
template <typename T>
struct Family
{
  struct Row
  {
    std::array<T *, NodeNumbers(3)> node;
    std::array<T *, 3>              guide;
  };

  Row            parent;
  std::ptrdiff_t parents;

  /** The variance that each parent's children add. */
  T * increment;

  std::array<Row, 4> children;
  std::size_t        childRows;

  /** Whether a parent has two children in a row, or one. */
  bool halvesRows;
};

template <typename T>
struct IncrementKernels
{
  /** Writes min(variance + perSpread * the children's variance in the guide, most), and the parents' guide. */
  void (*adapt)(const Family<T> & family, T variance, T perSpread, T most);

  /** Sums the children's messages into the parents' (h, J), and leaves them what the way down needs. */
  void (*up)(const Family<T> & family);

  /** From the parents' estimates to the children's; and from (x, P) to (x, P). */
  void (*down)(const Family<T> & family);
  void (*downWithCovariance)(const Family<T> & family);
};

/** For states of 2 or 3 dimensions, on the chosen instruction set. */
template <typename T>
IncrementKernels<T>
ChooseIncrementKernels(unsigned dimension);

} // namespace mstree::detail

#endif
