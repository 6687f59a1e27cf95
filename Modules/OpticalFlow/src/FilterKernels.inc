// The kernels of FlowKernels.h that filter one plane.

template <std::size_t VRows>
MSTREE_INLINE void
BlendRows(float * out, std::array<const float *, 4> rows, std::array<float, 4> weights, Count width)
{
  for (Count x = 0; x < width; x += Step)
  {
    Floats sum = Splat(weights[0]) * Get(rows[0] + x);
    for (std::size_t k = 1; k < VRows; ++k)
    {
      sum = sum + Splat(weights[k]) * Get(rows[k] + x);
    }
    Put(sum, out + x);
  }
}

void
Blend(float * out, const std::array<const float *, 4> & rows, const std::array<float, 4> & weights, Count width)
{
  if (weights[3] != 0)
  {
    BlendRows<4>(out, rows, weights, width);
  }
  else if (weights[2] != 0)
  {
    BlendRows<3>(out, rows, weights, width);
  }
  else if (weights[1] != 0)
  {
    BlendRows<2>(out, rows, weights, width);
  }
  else
  {
    BlendRows<1>(out, rows, weights, width);
  }
}

void
Reduce(float * out, const float * row, Count width)
{
  for (Count x = 0; x < width; x += Step)
  {
    std::array<Floats, 4> v;
    GetPairs(row + 2 * x - 1, v[0], v[1]);
    GetPairs(row + 2 * x + 1, v[2], v[3]);
    Put(Splat(0.125F) * (v[0] + v[3]) + Splat(0.375F) * (v[1] + v[2]), out + x);
  }
}

void
Expand(float * out, const float * row, Count width)
{
  for (Count x = 0; x < width; x += Step)
  {
    const Floats own = Splat(0.75F) * Get(row + x);
    PutPairs(own + Splat(0.25F) * Get(row + x - 1), own + Splat(0.25F) * Get(row + x + 1), out + 2 * x);
  }
}

MSTREE_INLINE void
Order(Floats & a, Floats & b)
{
  const Floats less = Min(a, b);
  b = Max(a, b);
  a = less;
}

/** The compiler drops the comparisons that the caller has no use for. */
MSTREE_INLINE std::array<Floats, 5>
              Sorted(std::array<Floats, 5> v)
{
  Order(v[0], v[1]);
  Order(v[3], v[4]);
  Order(v[2], v[4]);
  Order(v[2], v[3]);
  Order(v[0], v[3]);
  Order(v[0], v[2]);
  Order(v[1], v[4]);
  Order(v[1], v[3]);
  Order(v[1], v[2]);
  return v;
}

MSTREE_INLINE std::array<Floats, 5>
              SortedAround(const float * centre)
{
  return Sorted({ Get(centre - 2), Get(centre - 1), Get(centre), Get(centre + 1), Get(centre + 2) });
}

// With the columns and then the rows of a window sorted, its median lies on or beside the antidiagonal.
void
Median(float * out, const std::array<const float *, 5> & sharedRows, const FloatPlane & scratch)
{
  const auto       rows = sharedRows;
  const Count      width = scratch.size[0];
  const std::array ranks{
    scratch.Row(0, 0), scratch.Row(1, 0), scratch.Row(2, 0), scratch.Row(3, 0), scratch.Row(4, 0)
  };
  for (Count x = 0; x < width; x += Step)
  {
    const auto column =
      Sorted({ Get(rows[0] + x), Get(rows[1] + x), Get(rows[2] + x), Get(rows[3] + x), Get(rows[4] + x) });
    for (std::size_t rank = 0; rank < 5; ++rank)
    {
      Put(column[rank], ranks[rank] + x);
    }
  }
  for (float * rank : ranks)
  {
    Extend(rank, width);
  }
  for (Count x = 0; x < width; x += Step)
  {
    Put(Sorted({ SortedAround(ranks[0] + x)[4],
                 SortedAround(ranks[1] + x)[3],
                 SortedAround(ranks[2] + x)[2],
                 SortedAround(ranks[3] + x)[1],
                 SortedAround(ranks[4] + x)[0] })[2],
        out + x);
  }
}

void
Soften(float * out, const std::array<const float *, 5> & sharedRows, float reach, Count width)
{
  const auto   rows = sharedRows;
  const Floats zero = Splat(0.0F);
  const Floats twice = Splat(2 * reach);
  for (Count x = 0; x < width; x += Step)
  {
    const Floats own = Get(rows[2] + x);
    Floats       pull = zero;
    for (const std::size_t k : { 0, 1, 3, 4 })
    {
      const Floats difference = Get(rows[k] + x) - own;
      const Floats most = Max(twice - Abs(difference), zero);
      pull = pull + Min(Max(difference, zero - most), most);
    }
    Put(own + Splat(0.2F) * pull, out + x);
  }
}
