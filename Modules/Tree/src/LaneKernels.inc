// The kernels of LaneKernels.h. This file is included once for each instruction set and precision, inside a
// namespace that defines Number, Pack, LaneCount, Width and the operations on packs.

using Count = std::ptrdiff_t;
using View = const LaneMatrix &;

/** A matrix whose rows, or else whose columns, are contiguous. With one stride fixed, most addresses are a register
 *  plus a constant, which matters as much as the arithmetic in matrices this small. */
template <bool VByRows>
struct Contiguous
{
  explicit Contiguous(View view)
    : data(view.data)
    , stride(VByRows ? view.rowStride : view.columnStride)
  {}

  [[nodiscard]] MSTREE_INLINE double *
  At(Count row, Count column) const
  {
    return VByRows ? data + row * stride + column * Width : data + column * stride + row * Width;
  }

  double * data;
  Count    stride;
};
using ByRows = Contiguous<true>;
using ByColumns = Contiguous<false>;

/** A block of BlockSize rows held in registers. Two columns make eight independent sums, which hides the latency of
 *  two fused multiply-add units and still fits sixteen registers. */
template <int VColumns>
struct Block
{
  Pack sums[BlockSize][VColumns]; // NOLINT(modernize-avoid-c-arrays): std::array drops the vector attributes.

  MSTREE_INLINE void
  Clear()
  {
    for (auto & row : sums)
    {
      for (Pack & sum : row)
      {
        sum = Splat(0);
      }
    }
  }

  template <typename TMatrix>
  MSTREE_INLINE void
  Read(TMatrix from, Count row, Count column)
  {
    from.data = from.At(row, column);
    for (int i = 0; i < BlockSize; ++i)
    {
      for (int j = 0; j < VColumns; ++j)
      {
        sums[i][j] = Get(from.At(i, j));
      }
    }
  }

  /** For a base, which may be Zero. */
  template <typename TMatrix>
  MSTREE_INLINE void
  ReadOrClear(TMatrix base, Count row, Count column)
  {
    if (base.data != nullptr)
    {
      Read(base, row, column);
    }
    else
    {
      Clear();
    }
  }

  template <typename TMatrix>
  MSTREE_INLINE void
  Write(TMatrix to, Count row, Count column) const
  {
    to.data = to.At(row, column);
    for (int i = 0; i < BlockSize; ++i)
    {
      for (int j = 0; j < VColumns; ++j)
      {
        Put(sums[i][j], to.At(i, j));
      }
    }
  }

  /** Adds or subtracts the terms `begin` to `end` of this block of a b. There is an even number of them. */
  template <bool VSubtract, typename TLeft, typename TRight>
  MSTREE_INLINE void
  Accumulate(TLeft a, TRight b, Count row, Count column, Count begin, Count end)
  {
    a.data = a.At(row, begin);
    b.data = b.At(begin, column);
    for (Count left = end - begin; left > 0; left -= 2)
    {
      AddTerm<VSubtract>(a, b);
      AddTerm<VSubtract>(a, b);
    }
  }

  template <bool VSubtract, typename TLeft, typename TRight>
  MSTREE_INLINE void
  AddTerm(TLeft & a, TRight & b)
  {
    for (int i = 0; i < BlockSize; ++i)
    {
      const Pack factor = VColumns > 1 ? Held(Get(a.At(i, 0))) : Get(a.At(i, 0));
      for (int j = 0; j < VColumns; ++j)
      {
        const Pack other = Get(b.At(0, j));
        sums[i][j] = VSubtract ? SubtractTimes(sums[i][j], factor, other) : AddTimes(sums[i][j], factor, other);
      }
    }
    a.data = a.At(0, 1);
    b.data = b.At(1, 0);
  }
};

template <bool VSubtract, int VColumns, typename TLeft, typename TRight>
void
ProductByBlocks(View outView, View baseView, View aView, View bView, unsigned structure)
{
  const ByRows    out(outView);
  const ByColumns mirror(outView.Transposed());
  const ByRows    base(baseView);
  const TLeft     a(aView);
  const TRight    b(bView);
  const Count     rows = outView.rows;
  const Count     allColumns = outView.columns;
  const Count     terms = aView.columns;
  for (Count row = 0; row < rows; row += BlockSize)
  {
    const Count columns = (structure & (LowerResult | SymmetricResult)) ? row + BlockSize : allColumns;
    const Count mirrored = (structure & SymmetricResult) ? row : 0;
    const Count rowBegin = (structure & UpperLeft) ? row : 0;
    for (Count column = 0; column < columns; column += VColumns)
    {
      const Count     begin = ((structure & LowerRight) && column > rowBegin) ? column : rowBegin;
      Block<VColumns> block;
      block.ReadOrClear(base, row, column);
      block.template Accumulate<VSubtract>(a, b, row, column, begin, terms);
      block.Write(out, row, column);
      if (column < mirrored)
      {
        block.Write(mirror, row, column);
      }
    }
  }
}

template <bool VSubtract, typename TLeft>
MSTREE_INLINE void
ProductWithLeft(View out, View base, View a, View b, unsigned structure)
{
  if (out.columns == 1)
  {
    ProductByBlocks<VSubtract, 1, TLeft, ByRows>(out, base, a, b, structure);
  }
  else if (b.columnStride == Width)
  {
    ProductByBlocks<VSubtract, 2, TLeft, ByRows>(out, base, a, b, structure);
  }
  else
  {
    ProductByBlocks<VSubtract, 2, TLeft, ByColumns>(out, base, a, b, structure);
  }
}

template <bool VSubtract>
void
Product(View out, View base, View a, View b, unsigned structure)
{
  if (a.columnStride == Width)
  {
    ProductWithLeft<VSubtract, ByRows>(out, base, a, b, structure);
  }
  else
  {
    ProductWithLeft<VSubtract, ByColumns>(out, base, a, b, structure);
  }
}

void
SubtractColumnProducts(View outView, View baseView, View aView, View bView)
{
  // The views are copied because a store to the data could otherwise alias their strides.
  const LaneMatrix out = outView;
  const LaneMatrix base = baseView;
  const LaneMatrix a = aView;
  const LaneMatrix b = bView;
  for (Count first = 0; first < out.rows; first += BlockSize)
  {
    Block<1> block;
    block.ReadOrClear(base, first, 0);
    for (Count j = 0; j < a.rows; ++j)
    {
      for (int i = 0; i < BlockSize; ++i)
      {
        block.sums[i][0] = SubtractTimes(block.sums[i][0], Get(a.At(j, first + i)), Get(b.At(j, first + i)));
      }
    }
    block.Write(out, first, 0);
  }
}

void
ScaleRows(View outView, View scalesView, View matrixView)
{
  const ByRows out(outView);
  const ByRows scales(scalesView);
  const ByRows matrix(matrixView);
  const Count  rows = outView.rows;
  const Count  columns = outView.columns;
  for (Count row = 0; row < rows; ++row)
  {
    const Pack scale = Get(scales.At(row, 0));
    for (Count column = 0; column < columns; column += BlockSize)
    {
      for (int j = 0; j < BlockSize; ++j)
      {
        Put(Times(scale, Get(matrix.At(row, column + j))), out.At(row, column + j));
      }
    }
  }
}

void
WeighColumns(View outView, View matrixView, View scalesView, View diagonalView)
{
  const ByRows diagonal(diagonalView);
  const ByRows out(outView);
  const ByRows scales(scalesView);
  const ByRows matrix(matrixView);
  const Count  rows = outView.rows;
  for (Count row = 0; row < rows; ++row)
  {
    for (Count column = 0; column <= row; column += BlockSize)
    {
      for (int j = 0; j < BlockSize; ++j)
      {
        Put(Times(Get(scales.At(column + j, 0)), Get(matrix.At(row, column + j))), out.At(row, column + j));
      }
    }
    Put(AddTimes(Get(diagonal.At(row, 0)), Get(scales.At(row, 0)), Get(matrix.At(row, row))), out.At(row, row));
  }
}

/** Forward substitution for one block of rows of b, those above it being solved. */
template <int VColumns, typename TMatrix>
MSTREE_INLINE void
SolveRows(ByRows factor, ByRows reciprocals, TMatrix b, Count row, Count firstColumn, Count columns)
{
  ByRows diagonal = factor;
  diagonal.data = factor.At(row, row);
  const double * reciprocal = reciprocals.At(row, 0);
  for (Count column = firstColumn; column < columns; column += VColumns)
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
          block.sums[i][j] = SubtractTimes(block.sums[i][j], Get(diagonal.At(i, above)), block.sums[above][j]);
        }
        block.sums[i][j] = Times(block.sums[i][j], Get(reciprocal + i * Width));
      }
    }
    block.Write(b, row, column);
  }
}

void
Solve(View factorView, View reciprocalsView, View bView)
{
  const ByRows factor(factorView);
  const ByRows reciprocals(reciprocalsView);
  const ByRows b(bView);
  const Count  rows = bView.rows;
  const Count  columns = bView.columns;
  for (Count row = 0; row < rows; row += BlockSize)
  {
    if (columns == 1)
    {
      SolveRows<1>(factor, reciprocals, b, row, 0, 1);
    }
    else
    {
      SolveRows<2>(factor, reciprocals, b, row, 0, columns);
    }
  }
}

/** Each pivot waits for the one before it, so that chain is kept to one division: the roots are taken beside it. */
MSTREE_INLINE void
FactorDiagonalBlock(ByRows matrix, double * reciprocals, Count first, double jitter, double floor)
{
  matrix.data = matrix.At(first, 0);
  ByRows diagonal = matrix;
  diagonal.data = matrix.At(0, first);

  Block<BlockSize> block;
  block.Read(diagonal, 0, 0);
  for (Count term = 0; term < first; ++term)
  {
    for (int i = 0; i < BlockSize; ++i)
    {
      for (int j = 0; j <= i; ++j)
      {
        block.sums[i][j] = SubtractTimes(block.sums[i][j], Get(matrix.At(i, term)), Get(matrix.At(j, term)));
      }
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < BlockSize; ++j)
  {
    const Pack entry = Get(diagonal.At(j, j));
    const Pack least = Larger(Times(Splat(jitter), entry), Splat(floor));
    const Pack pivot = Larger(AddTimes(block.sums[j][j], Splat(jitter), entry), least);
    const Pack inverse = Reciprocal(pivot);
    const Pack reciprocal = Root(inverse);
    Put(Times(pivot, reciprocal), diagonal.At(j, j));
    Put(reciprocal, reciprocals + (first + j) * Width);
    for (int i = j + 1; i < BlockSize; ++i)
    {
      Put(Times(block.sums[i][j], reciprocal), diagonal.At(i, j));
      Put(Splat(0), diagonal.At(j, i));
      for (int k = j + 1; k <= i; ++k)
      {
        block.sums[i][k] = SubtractTimes(block.sums[i][k], Times(block.sums[i][j], block.sums[k][j]), inverse);
      }
    }
  }
}

// Above the diagonal, only the diagonal blocks are cleared: products with a triangular structure read no further.
void
Factor(View matrixView, View reciprocalsView, double floor)
{
  const ByRows    matrix(matrixView);
  const ByColumns transposed(matrixView.Transposed());
  const ByRows    reciprocals(reciprocalsView);
  const Count     size = matrixView.rows;
  // The rounding in a singular matrix grows with its size, and one pivot that it turns negative ruins all the rest.
  const double jitter = (LaneCount > Width ? 6e-8 : 5e-16) * static_cast<double>(size);
  for (Count first = 0; first < size; first += BlockSize)
  {
    FactorDiagonalBlock(matrix, reciprocals.data, first, jitter, floor);
    SolveRows<2>(matrix, reciprocals, transposed, first, first + BlockSize, size);
  }
}

void
CopyColumn(View outView, View columnView)
{
  const ByRows out(outView);
  const ByRows column(columnView);
  const Count  rows = outView.rows;
  for (Count row = 0; row < rows; row += BlockSize)
  {
    Block<1> block;
    block.Read(column, row, 0);
    block.Write(out, row, 0);
  }
}

/** Calls visit(an element's numbers, its place in the packed matrix). */
template <typename TVisitor>
MSTREE_INLINE void
ForEachPacked(View matrix, Packing packing, const TVisitor & visit)
{
  const Count rows = matrix.rows;
  const Count stride = matrix.rowStride;
  double *    row = matrix.data;
  for (Count i = 0, place = 0; i < rows; ++i, row += stride)
  {
    for (Count j = 0; j <= (packing == Packing::Column ? 0 : i); ++j)
    {
      visit(reinterpret_cast<Number *>(row + j * Width), place++);
    }
  }
}

void
ToLanes(View toView, const double * const * arrays, Packing packing)
{
  std::array<const double *, LaneCount> from;
  std::copy_n(arrays, LaneCount, from.begin());
  ForEachPacked(toView, packing, [&](Number * to, Count place) {
    for (Count lane = 0; lane < LaneCount; ++lane)
    {
      to[lane] = static_cast<Number>(from[lane][place]);
    }
  });
  const ByRows to(toView);
  const Count  rows = packing == Packing::Column ? 0 : toView.rows;
  for (Count i = 0; i < rows; ++i)
  {
    for (Count j = packing == Packing::Symmetric ? 0 : i / BlockSize * BlockSize; j < i; ++j)
    {
      Put(packing == Packing::Symmetric ? Get(to.At(i, j)) : Splat(0), to.At(j, i));
    }
  }
}

void
FromLanes(double * const * arrays, View from, Packing packing)
{
  std::array<double *, LaneCount> to;
  std::copy_n(arrays, LaneCount, to.begin());
  ForEachPacked(from, packing, [&](const Number * numbers, Count place) {
    for (Count lane = 0; lane < LaneCount; ++lane)
    {
      to[lane][place] = numbers[lane];
    }
  });
}

constexpr LaneKernels
MakeKernels(const char * name, const LaneKernels * single)
{
  static_assert(LaneCount <= MostLanes);
  return { name,      LaneCount,    Width,  single, Product<false>, Product<true>, SubtractColumnProducts,
           ScaleRows, WeighColumns, Factor, Solve,  CopyColumn,     ToLanes,       FromLanes };
}
