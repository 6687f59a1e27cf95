// The kernels of FitKernels.h; see ForEachTarget.h.

using Count = std::ptrdiff_t;
using Kriging = FitKernels::Kriging;

/** One kriging a lane. Those with fewer members start with some that are independent of all others. */
class Krigings
{
public:
  Krigings(const Kriging * own, Count count, const double * covariances)
  {
    for (Count lane = 0; lane < Width; ++lane)
    {
      const Kriging &       one = own[std::min(lane, count - 1)];
      const std::uint32_t * lag = one.lags;
      const int             first = MostMembers - one.count;
      for (int i = 0; i < MostMembers; ++i)
      {
        for (int j = 0; j < std::min(i, first); ++j)
        {
          m_L[i][j][lane] = 0;
        }
        for (int j = first; j < i; ++j)
        {
          m_L[i][j][lane] = covariances[*lag++];
        }
        m_L[i][i][lane] = i < first ? 1 : one.variances[i - first];
        m_L[MostMembers][i][lane] = i < first ? 0 : one.values[i - first];
      }
    }
  }

  /** K = L Lᵀ, and in the row below it z = L⁻¹ y. */
  void
  Factor(double least)
  {
    for (int j = 0; j < MostMembers; ++j)
    {
      int i = j;
      for (; i + 3 <= MostMembers; i += 4)
      {
        Reduce<4>(i, j);
      }
      for (; i <= MostMembers; ++i)
      {
        Reduce<1>(i, j);
      }
      const auto root = Sqrt(Max(L(j, j), Splat(0.0)) + Splat(least));
      const auto inverse = Splat(1.0) / root;
      Put(root, m_L[j][j].data());
      Put(inverse, m_Inverses[j].data());
      for (i = j + 1; i <= MostMembers; ++i)
      {
        Put(L(i, j) * inverse, m_L[i][j].data());
      }
    }
  }

  void
  Finish(Kriging * own, Count count)
  {
    constexpr int last = MostMembers - 1;

    Row u{};
    Row a = m_L[MostMembers];
    u[last] = m_L[last][last];
    a[last] = {};
    for (int i = last; i >= 0; --i)
    {
      const auto ui = Get(u[i].data()) * Get(m_Inverses[i].data());
      const auto ai = Get(a[i].data()) * Get(m_Inverses[i].data());
      Put(ui, u[i].data());
      Put(ai, a[i].data());
      for (int j = 0; j < i; ++j)
      {
        Put(Get(u[j].data()) - L(i, j) * ui, u[j].data());
        Put(Get(a[j].data()) - L(i, j) * ai, a[j].data());
      }
    }
    for (Count lane = 0; lane < count; ++lane)
    {
      own[lane].error = m_L[MostMembers][last][lane] * m_L[last][last][lane];
      own[lane].variance = m_L[last][last][lane] * m_L[last][last][lane];
      for (int i = 0; i < own[lane].count; ++i)
      {
        own[lane].u[i] = u[MostMembers - own[lane].count + i][lane];
        own[lane].a[i] = a[MostMembers - own[lane].count + i][lane];
      }
    }
  }

private:
  static constexpr Count Width = Lanes<double>;
  using Row = std::array<std::array<double, Width>, MostMembers>;

  [[nodiscard]] MSTREE_INLINE Pack<double>
                              L(int i, int j) const
  {
    return Get(m_L[i][j].data());
  }

  /** Takes the earlier columns from some rows of column j. Several sums at once hide the latency of one. */
  template <int VRows>
  MSTREE_INLINE void
  Reduce(int i, int j)
  {
    Pack<double> sums[VRows]; // NOLINT(modernize-avoid-c-arrays): std::array drops the vector attributes.
    for (int row = 0; row < VRows; ++row)
    {
      sums[row] = L(i + row, j);
    }
    for (int k = 0; k < j; ++k)
    {
      for (int row = 0; row < VRows; ++row)
      {
        sums[row] = sums[row] - L(i + row, k) * L(j, k);
      }
    }
    for (int row = 0; row < VRows; ++row)
    {
      Put(sums[row], m_L[i + row][j].data());
    }
  }

  alignas(64) std::array<Row, MostMembers + 1> m_L;
  Row m_Inverses;
};

void
Krige(Kriging * krigings, std::size_t count, const double * covariances, double least)
{
  for (auto left = static_cast<Count>(count); left > 0; left -= Lanes<double>)
  {
    Kriging * const own = krigings + count - left;
    Krigings        some(own, std::min(left, Lanes<double>), covariances);
    some.Factor(least);
    some.Finish(own, std::min(left, Lanes<double>));
  }
}

void
Slopes(const Kriging & kriging, const double * table, Count stride, double * ofError, double * ofVariance)
{
  constexpr Count packs = FitKernels::SlopesAtOnce / Lanes<double>;

  std::fill_n(ofError, FitKernels::SlopesAtOnce, 0.0);
  std::fill_n(ofVariance, FitKernels::SlopesAtOnce, 0.0);
  const std::uint32_t * lag = kriging.lags;
  for (int i = 1; i < kriging.count; ++i)
  {
    Pack<double> byU[packs]; // NOLINT(modernize-avoid-c-arrays)
    Pack<double> byA[packs]; // NOLINT(modernize-avoid-c-arrays)
    for (Count k = 0; k < packs; ++k)
    {
      byU[k] = byA[k] = Splat(0.0);
    }
    for (int j = 0; j < i; ++j)
    {
      const double * own = table + *lag++ * stride;
      for (Count k = 0; k < packs; ++k)
      {
        const auto slope = Get(own + k * Lanes<double>);
        byU[k] = byU[k] + Splat(kriging.u[j]) * slope;
        byA[k] = byA[k] + Splat(kriging.a[j]) * slope;
      }
    }
    for (Count k = 0; k < packs; ++k)
    {
      const Count at = k * Lanes<double>;
      Put(Get(ofError + at) + Splat(kriging.a[i]) * byU[k] + Splat(kriging.u[i]) * byA[k], ofError + at);
      Put(Get(ofVariance + at) + Splat(2 * kriging.u[i]) * byU[k], ofVariance + at);
    }
  }
}

std::array<float, 2>
SumPairs(const FitKernels::Pairs & given)
{
  constexpr Count width = 16;
  constexpr Count packs = width / Lanes<float>;

  Pack<float> squares[packs]; // NOLINT(modernize-avoid-c-arrays)
  Pack<float> pairs[packs];   // NOLINT(modernize-avoid-c-arrays)
  for (Count k = 0; k < packs; ++k)
  {
    squares[k] = pairs[k] = Splat(0.0F);
  }
  const Count          shift = given.shift;
  const Count          length = given.length;
  std::array<float, 2> sums{};
  for (Count row = 0; row < given.rows; ++row)
  {
    const float * values = given.values + row * given.stride;
    const float * isMeasured = given.isMeasured + row * given.stride;
    for (Count done = 0; done < length && length >= width; done += width)
    {
      // The last of a row start early, and leave out those that are done.
      const Count start = std::min(done, length - width);
      for (Count k = 0, x = start; k < packs; ++k, x += Lanes<float>)
      {
        auto both = Get(isMeasured + x) * Get(isMeasured + x + shift);
        both = start == done ? both : IfThenElse(Ramp(static_cast<float>(x - done)) < Splat(0.0F), Splat(0.0F), both);
        const auto difference = Get(values + x) - Get(values + x + shift);
        squares[k] = squares[k] + difference * difference * both;
        pairs[k] = pairs[k] + both;
      }
    }
    for (Count x = 0; x < length && length < width; ++x)
    {
      const float both = isMeasured[x] * isMeasured[x + shift];
      sums[0] += (values[x] - values[x + shift]) * (values[x] - values[x + shift]) * both;
      sums[1] += both;
    }
  }
  std::array<std::array<float, width>, 2> parts{};
  for (Count k = 0; k < packs; ++k)
  {
    Put(squares[k], &parts[0][k * Lanes<float>]);
    Put(pairs[k], &parts[1][k * Lanes<float>]);
  }
  return { std::accumulate(parts[0].begin(), parts[0].end(), sums[0]),
           std::accumulate(parts[1].begin(), parts[1].end(), sums[1]) };
}

MSTREE_INLINE Pack<double>
              GetApart(const double * from, Count stride)
{
  if (stride == 1)
  {
    return Get(from);
  }
  std::array<double, Lanes<double>> numbers;
  for (Count lane = 0; lane < Lanes<double>; ++lane)
  {
    numbers[lane] = from[lane * stride];
  }
  return Get(numbers.data());
}

void
AddBends(const double * values, Count shift, Count stride, Count count, double * squares, double * counts)
{
  Count x = 0;
  for (; x + Lanes<double> <= count; x += Lanes<double>)
  {
    const double * const own = values + x * stride;
    const auto           bend =
      GetApart(own - shift, stride) - Splat(2.0) * GetApart(own, stride) + GetApart(own + shift, stride);
    const auto isNumber = bend * bend >= Splat(0.0);
    Put(Get(squares + x) + IfThenElse(isNumber, bend * bend, Splat(0.0)), squares + x);
    Put(Get(counts + x) + IfThenElse(isNumber, Splat(1.0), Splat(0.0)), counts + x);
  }
  for (; x < count; ++x)
  {
    const double bend = values[x * stride - shift] - 2 * values[x * stride] + values[x * stride + shift];
    squares[x] += std::isnan(bend) ? 0 : bend * bend;
    counts[x] += std::isnan(bend) ? 0 : 1;
  }
}

/** exp(-r) for r from 0 to 50, to a few roundings of 1: a series at r / 64, squared six times. While the result is near
 * 1, its difference from 1 is squared instead, which keeps its digits. */
MSTREE_INLINE Pack<double>
              Decay(Pack<double> r)
{
  const auto x = r * Splat(-1.0 / 64);
  const auto x2 = x * x;
  const auto x4 = x2 * x2;
  const auto low = Splat(1.0 / 2) + x * Splat(1.0 / 6) + x2 * (Splat(1.0 / 24) + x * Splat(1.0 / 120));
  const auto high = Splat(1.0 / 720) + x * Splat(1.0 / 5040) + x2 * (Splat(1.0 / 40320) + x * Splat(1.0 / 362880));
  auto       less = x + x2 * (low + x4 * high);
  for (int i = 0; i < 4; ++i)
  {
    less = less * (less + Splat(2.0));
  }
  const auto root = (less + Splat(1.0)) * (less + Splat(1.0));
  return root * root;
}

MSTREE_INLINE Pack<double>
              MaternAt(const FitKernels::Matern & term, const double * places, Count stride)
{
  constexpr double negligible = 50;

  const auto x = Get(places) - Splat(term.from[0]);
  const auto y = Get(places + stride) - Splat(term.from[1]);
  const auto z = Get(places + 2 * stride) - Splat(term.from[2]);
  auto       square = Splat(0.0);
  for (const auto & row : term.toRanges)
  {
    const auto along = Splat(row[0]) * x + Splat(row[1]) * y + Splat(row[2]) * z;
    square = square + along * along;
  }
  if (First<double>(square < Splat(negligible * negligible)) < 0)
  {
    return Splat(0.0);
  }
  const auto r = Sqrt(Min(square, Splat(negligible * negligible)));
  const auto polynomial =
    Splat(1.0) + r * (Splat(term.degree > 0 ? 1.0 : 0.0) + r * Splat(term.degree > 1 ? 1.0 / 3 : 0.0));
  return IfThenElse(r < Splat(negligible), Splat(term.variance) * polynomial * Decay(r), Splat(0.0));
}

void
AddMatern(const FitKernels::Matern & given, const double * places, Count stride, Count count, double * sums)
{
  constexpr Count width = Lanes<double>;

  const FitKernels::Matern term = given;
  Count                    i = 0;
  for (; i + width <= count; i += width)
  {
    Put(Get(sums + i) + MaternAt(term, places + i, stride), sums + i);
  }
  std::array<double, 4 * width> last{};
  for (int axis = 0; axis < 3; ++axis)
  {
    std::copy_n(places + axis * stride + i, count - i, &last[axis * width]);
  }
  Put(MaternAt(term, last.data(), width), &last[3 * width]);
  std::transform(sums + i, sums + count, &last[3 * width], sums + i, std::plus<>());
}

void
Explain(double *       matrix,
        Count          rows,
        Count          columns,
        const double * column,
        const double * row,
        Count          rowStride,
        double *       squares)
{
  std::fill_n(squares, rows, 0.0);
  for (Count j = 0; j < columns; ++j, matrix += rows)
  {
    const double factor = row[j * rowStride];
    Count        i = 0;
    for (; i + Lanes<double> <= rows; i += Lanes<double>)
    {
      const auto left = Get(matrix + i) - Get(column + i) * Splat(factor);
      Put(left, matrix + i);
      Put(Get(squares + i) + left * left, squares + i);
    }
    for (; i < rows; ++i)
    {
      matrix[i] -= column[i] * factor;
      squares[i] += matrix[i] * matrix[i];
    }
  }
}

FitKernels
MakeFitKernels()
{
  return { Krige, Slopes, SumPairs, AddBends, AddMatern, Explain };
}
