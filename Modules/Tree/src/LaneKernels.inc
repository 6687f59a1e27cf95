// The kernels of LaneKernels.h. This file is included once for each instruction set, inside a namespace that defines
// Pack, LaneCount and the operations on packs.

using Count = std::ptrdiff_t;
using View = const LaneMatrix &;

/** A block of BlockSize rows held in registers. Two columns make eight independent sums, which hides the latency of
 *  two fused multiply-add units and still fits sixteen registers. */
template <int VColumns>
struct Block
{
  Pack sums[BlockSize][VColumns]; // NOLINT(modernize-avoid-c-arrays): std::array drops the vector attributes.

  MSTREE_INLINE void
  Read(View from, Count row, Count column)
  {
    for (int i = 0; i < BlockSize; ++i)
    {
      for (int j = 0; j < VColumns; ++j)
      {
        sums[i][j] = from.data ? Get(from.At(row + i, column + j)) : Splat(0);
      }
    }
  }

  MSTREE_INLINE void
  Write(View to, Count row, Count column) const
  {
    for (int i = 0; i < BlockSize; ++i)
    {
      for (int j = 0; j < VColumns; ++j)
      {
        Put(sums[i][j], to.At(row + i, column + j));
      }
    }
  }

  /** Adds or subtracts the terms `begin` to `end` of this block of a b. */
  template <bool VSubtract>
  MSTREE_INLINE void
  Accumulate(View a, View b, Count row, Count column, Count begin, Count end)
  {
    const double * left = a.At(row, begin);
    const double * right = b.At(begin, column);
    for (Count term = begin; term < end; ++term, left += a.columnStride, right += b.rowStride)
    {
      for (int i = 0; i < BlockSize; ++i)
      {
        const Pack factor = Get(left + i * a.rowStride);
        for (int j = 0; j < VColumns; ++j)
        {
          const Pack other = Get(right + j * b.columnStride);
          sums[i][j] = VSubtract ? SubtractTimes(sums[i][j], factor, other) : AddTimes(sums[i][j], factor, other);
        }
      }
    }
  }
};

// The views are copied because a store to the data could otherwise alias their strides.
template <bool VSubtract, int VColumns>
MSTREE_INLINE void
ProductByBlocks(const LaneMatrix out, const LaneMatrix base, const LaneMatrix a, const LaneMatrix b, unsigned structure)
{
  for (Count row = 0; row < out.rows; row += BlockSize)
  {
    const Count columns = (structure & (LowerResult | SymmetricResult)) ? row + BlockSize : out.columns;
    const Count rowBegin = (structure & UpperLeft) ? row : 0;
    for (Count column = 0; column < columns; column += VColumns)
    {
      const Count     begin = ((structure & LowerRight) && column > rowBegin) ? column : rowBegin;
      Block<VColumns> block;
      block.Read(base, row, column);
      block.template Accumulate<VSubtract>(a, b, row, column, begin, a.columns);
      block.Write(out, row, column);
      if ((structure & SymmetricResult) && column < row)
      {
        block.Write(out.Transposed(), row, column);
      }
    }
  }
}

template <bool VSubtract>
void
Product(View out, View base, View a, View b, unsigned structure)
{
  if (out.columns == 1)
  {
    ProductByBlocks<VSubtract, 1>(out, base, a, b, structure);
  }
  else
  {
    ProductByBlocks<VSubtract, 2>(out, base, a, b, structure);
  }
}

template <bool VSubtract>
void
Elementwise(View outView, View baseView, View aView, View bView)
{
  const LaneMatrix out = outView;
  const LaneMatrix base = baseView;
  const LaneMatrix a = aView;
  const LaneMatrix b = bView;
  for (Count column = 0; column < out.columns; ++column)
  {
    for (Count row = 0; row < out.rows; ++row)
    {
      const Pack start = base.data ? Get(base.At(row, column)) : Splat(0);
      const Pack left = Get(a.At(row, column));
      const Pack right = Get(b.At(row, column));
      Put(VSubtract ? SubtractTimes(start, left, right) : AddTimes(start, left, right), out.At(row, column));
    }
  }
}

/** Forward substitution for one block of rows of b, those above it being solved. */
template <int VColumns>
MSTREE_INLINE void
SolveRows(const LaneMatrix factor, const LaneMatrix reciprocals, const LaneMatrix b, Count row, Count firstColumn)
{
  for (Count column = firstColumn; column < b.columns; column += VColumns)
  {
    Block<VColumns> block;
    block.Read(b, row, column);
    block.template Accumulate<true>(factor, b, row, column, 0, row);
    for (int i = 0; i < BlockSize; ++i)
    {
      for (int j = 0; j < VColumns; ++j)
      {
        for (int above = 0; above < i; ++above)
        {
          block.sums[i][j] =
            SubtractTimes(block.sums[i][j], Get(factor.At(row + i, row + above)), block.sums[above][j]);
        }
        block.sums[i][j] = Times(block.sums[i][j], Get(reciprocals.At(row + i)));
      }
    }
    block.Write(b, row, column);
  }
}

void
Solve(View factor, View reciprocals, View b)
{
  for (Count row = 0; row < b.rows; row += BlockSize)
  {
    if (b.columns == 1)
    {
      SolveRows<1>(factor, reciprocals, b, row, 0);
    }
    else
    {
      SolveRows<2>(factor, reciprocals, b, row, 0);
    }
  }
}

MSTREE_INLINE void
FactorDiagonalBlock(const LaneMatrix matrix, const LaneMatrix reciprocals, Count first, double floor)
{
  constexpr double jitter = 4e-15;

  Block<BlockSize> block;
  block.Read(matrix, first, first);
  block.Accumulate<true>(matrix, matrix.Transposed(), first, first, 0, first);
  for (int j = 0; j < BlockSize; ++j)
  {
    const Pack raise = Times(Splat(jitter), Get(matrix.At(first + j, first + j)));
    const Pack root = Root(Larger(AddTimes(raise, Larger(block.sums[j][j], Splat(0)), Splat(1)), Splat(floor)));
    const Pack reciprocal = Reciprocal(root);
    Put(root, matrix.At(first + j, first + j));
    Put(reciprocal, reciprocals.At(first + j));
    for (int i = j + 1; i < BlockSize; ++i)
    {
      block.sums[i][j] = Times(block.sums[i][j], reciprocal);
      Put(block.sums[i][j], matrix.At(first + i, first + j));
      Put(Splat(0), matrix.At(first + j, first + i));
      for (int k = j + 1; k <= i; ++k)
      {
        block.sums[i][k] = SubtractTimes(block.sums[i][k], block.sums[i][j], block.sums[k][j]);
      }
    }
  }
}

// Above the diagonal, only the diagonal blocks are cleared: products with a triangular structure read no further.
void
Factor(View matrix, View reciprocals, double floor)
{
  for (Count first = 0; first < matrix.rows; first += BlockSize)
  {
    FactorDiagonalBlock(matrix, reciprocals, first, floor);
    SolveRows<2>(matrix, reciprocals, matrix.Transposed(), first, first + BlockSize);
  }
}

constexpr LaneKernels
MakeKernels(const char * name)
{
  return { name, LaneCount, Product<false>, Product<true>, Elementwise<false>, Elementwise<true>, Factor, Solve };
}
