#ifndef mstree_LaneKernels_h
#define mstree_LaneKernels_h

#include <algorithm>
#include <cstddef>
#include <vector>

namespace mstree::detail
{

/** The kernels work on blocks of this many rows, so the sweeps pad every state to a multiple of it. */
constexpr std::ptrdiff_t BlockSize = 4;

/** A view of one matrix a vector lane: element (i, j) is one aligned vector, with a number from each of several
 *  nodes. Strides count in doubles, also where the kernels keep twice as many floats in the same bytes.
 *  No kernel mixes lanes, so a node's result does not depend on its neighbours in the vector. */
struct LaneMatrix
{
  double *       data = nullptr;
  std::ptrdiff_t rows = 0;
  std::ptrdiff_t columns = 0;
  std::ptrdiff_t rowStride = 0;
  std::ptrdiff_t columnStride = 0;

  [[nodiscard]] double *
  At(std::ptrdiff_t row, std::ptrdiff_t column = 0) const
  {
    return data + row * rowStride + column * columnStride;
  }

  [[nodiscard]] LaneMatrix
  Transposed() const
  {
    return { data, columns, rows, columnStride, rowStride };
  }

  [[nodiscard]] LaneMatrix
  Rows(std::ptrdiff_t first, std::ptrdiff_t count) const
  {
    return { At(first), count, columns, rowStride, columnStride };
  }

  [[nodiscard]] LaneMatrix
  Columns(std::ptrdiff_t first, std::ptrdiff_t count) const
  {
    return { At(0, first), rows, count, rowStride, columnStride };
  }

  [[nodiscard]] LaneMatrix
  Diagonal() const
  {
    return { data, rows, 1, rowStride + columnStride, 0 };
  }
};

/** Copies a matrix that is stored by rows without gaps. */
inline void
Copy(const LaneMatrix & to, const LaneMatrix & from)
{
  std::copy(from.At(0), from.At(from.rows), to.data);
}

/** Stands for a zero matrix as the `base` of a kernel. */
constexpr LaneMatrix Zero{};

/** What a product may assume, and so skip. */
enum Structure : unsigned
{
  Dense = 0,
  /** The left factor is upper triangular. */
  UpperLeft = 1,
  /** The right factor is lower triangular. */
  LowerRight = 2,
  /** The result is symmetric, and only its lower triangle is needed. */
  LowerResult = 4,
  /** The result is symmetric, and all of it is needed. */
  SymmetricResult = 8
};

/** How a node's matrix lies in plain doubles. A triangle is the lower one, row by row. */
enum class Packing
{
  Column,
  Triangular,
  Symmetric
};

/** Of any kernels. */
constexpr std::size_t MostLanes = 16;

/** Dense linear algebra across lanes, for one instruction set. Rows come in multiples of BlockSize, and so do columns,
 *  except that products and solutions may have one or any even number. Matrices are stored by rows; only the factors of
 * a product may be transposed views. */
struct LaneKernels
{
  using View = const LaneMatrix &;

  const char *   name;
  std::ptrdiff_t lanes;

  /** How many doubles a vector takes up: `lanes`, or half of that in single precision. */
  std::ptrdiff_t width;

  /** The same in single precision, or null. */
  const LaneKernels * single;

  [[nodiscard]] bool
  AreSingle() const
  {
    return lanes > width;
  }

  /** out = base ± a b. `out` may be `base`. */
  void (*addProduct)(View out, View base, View a, View b, unsigned structure);
  void (*subtractProduct)(View out, View base, View a, View b, unsigned structure);

  /** out(i) = base(i) - the sum over j of a(j, i) b(j, i). */
  void (*subtractColumnProducts)(View out, View base, View a, View b);

  /** out = diag(scales) matrix. */
  void (*scaleRows)(View out, View scales, View matrix);

  /** The lower triangle of out = matrix diag(scales) + diag(diagonal). */
  void (*weighColumns)(View out, View matrix, View scales, View diagonal);

  /** Replaces a positive semidefinite matrix, given by its lower triangle, by its Cholesky factor, and writes the
   *  reciprocals of the factor's diagonal. Pivots are raised by a few units of rounding, and to at least `floor`. */
  void (*factor)(View matrix, View reciprocals, double floor);

  /** b = factor⁻¹ b. */
  void (*solve)(View factor, View reciprocals, View b);

  /** out = column, whatever their strides. */
  void (*copyColumn)(View out, View column);

  /** Between a matrix and one array a lane. */
  void (*toLanes)(View to, const double * const * from, Packing packing);
  void (*fromLanes)(double * const * to, View from, Packing packing);
};

/** Those built with Highway that this processor can run, the best first. */
std::vector<LaneKernels>
VectorKernels();

/** Those that this processor can run, the best first and the one-lane kernels last. */
const std::vector<LaneKernels> &
AvailableKernels();

/** The best, or those that MSTREE_INSTRUCTION_SET names. */
const LaneKernels &
ChosenKernels();

} // namespace mstree::detail

#endif
