// The kernel of DenseKernels.h; see ForEachTarget.h.

using Count = std::ptrdiff_t;
constexpr Count Width = Lanes<double>;

/** Of so many packs of rows and so many columns, which stay in registers. The first `skipped` rows are left as they
 * are. */
template <int VPacks, int VColumns>
MSTREE_INLINE void
MultiplyBlock(const DenseProduct & p, Count row, Count column, Count skipped)
{
  Pack<double> sums[VColumns][VPacks]; // NOLINT(modernize-avoid-c-arrays): std::array drops the vector attributes.
  for (auto & own : sums)
  {
    for (auto & sum : own)
    {
      sum = Splat(0.0);
    }
  }
  const double * a = p.a + row;
  const double * b = p.b + column * p.bColumnStride;
  for (Count term = 0; term < p.terms; ++term, a += p.aStride, b += p.bRowStride)
  {
    for (int j = 0; j < VColumns; ++j)
    {
      for (int i = 0; i < VPacks; ++i)
      {
        sums[j][i] = sums[j][i] + Get(a + i * Width) * Splat(b[j * p.bColumnStride]);
      }
    }
  }
  for (int j = 0; j < VColumns; ++j)
  {
    for (int i = 0; i < VPacks; ++i)
    {
      double * const out = p.out + (column + j) * p.outStride + row + i * Width;
      const auto     own = (p.adds ? Get(out) : Splat(0.0)) + Splat(p.factor) * sums[j][i];
      Put(skipped > 0 ? IfThenElse(Ramp(0.0) < Splat(static_cast<double>(skipped)), Get(out), own) : own, out);
    }
  }
}

template <int VColumns>
MSTREE_INLINE void
MultiplyColumns(const DenseProduct & p, Count column)
{
  constexpr int packs = VColumns > 1 ? 2 : 4;

  Count row = 0;
  for (; row + packs * Width <= p.rows; row += packs * Width)
  {
    MultiplyBlock<packs, VColumns>(p, row, column, 0);
  }
  for (; row < p.rows; row += Width)
  {
    const Count start = std::min(row, p.rows - Width);
    MultiplyBlock<1, VColumns>(p, start, column, row - start);
  }
}

void
MultiplyByBlocks(const DenseProduct & product)
{
  // A local copy cannot alias the output, so it stays in registers.
  const DenseProduct p = product;
  Count              column = 0;
  for (; column + 4 <= p.columns && p.rows >= Width; column += 4)
  {
    MultiplyColumns<4>(p, column);
  }
  for (; column < p.columns && p.rows >= Width; ++column)
  {
    MultiplyColumns<1>(p, column);
  }
  for (; column < p.columns; ++column)
  {
    for (Count row = 0; row < p.rows; ++row)
    {
      double sum = 0;
      for (Count term = 0; term < p.terms; ++term)
      {
        sum += p.a[row + term * p.aStride] * p.b[term * p.bRowStride + column * p.bColumnStride];
      }
      double & out = p.out[row + column * p.outStride];
      out = (p.adds ? out : 0) + p.factor * sum;
    }
  }
}
