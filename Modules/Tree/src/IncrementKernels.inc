// The kernels of IncrementKernels.h, with one parent a lane. A node's data say exp(-½ xᵀ J x + hᵀ x) of its state, and
// it adds variance q to its parent. With M = (I + q J)⁻¹:
//
//     up      parent's J += M J         parent's h += M h
//     down    x = M x(parent) + q M h   P = M P(parent) M + q M

template <typename T, unsigned D>
struct Node
{
  static constexpr unsigned Count = NodeNumbers(D);

  MSTREE_INLINE Pack<T> &
                operator()(unsigned i, unsigned j)
  {
    return numbers[D + SymmetricIndex(D, i, j)];
  }

  MSTREE_INLINE Pack<T> &
                operator[](unsigned i)
  {
    return numbers[i];
  }

  std::array<Pack<T>, Count> numbers;
};

/** The first and second children of the parents from `i`. Where there is no second, it is the first again. */
template <typename T>
MSTREE_INLINE void
GetChildren(const T * row, std::ptrdiff_t i, bool halves, Pack<T> & first, Pack<T> & second)
{
  if (halves)
  {
    GetPairs(row + 2 * i, first, second);
  }
  else
  {
    first = second = Get(row + i);
  }
}

template <typename T, unsigned D>
void
Adapt(const Family<T> & shared, T variance, T perSpread, T most)
{
  const Family<T> family = shared; // A copy cannot alias the rows, so its pointers stay in registers.
  const Pack<T>   share = Splat(T(0.5) / static_cast<T>(family.childRows));
  for (std::ptrdiff_t i = 0; i < family.parents; i += Lanes<T>)
  {
    Pack<T> spread = Splat(T(0));
    for (unsigned axis = 0; axis < D; ++axis)
    {
      // Sums are taken about one child, so that a large motion cancels no digits.
      Pack<T> origin;
      Pack<T> first;
      Pack<T> second;
      GetChildren(family.children[0].guide[axis], i, family.halvesRows, origin, second);
      Pack<T> sum = second - origin;
      Pack<T> squares = sum * sum;
      for (std::size_t row = 1; row < family.childRows; ++row)
      {
        GetChildren(family.children[row].guide[axis], i, family.halvesRows, first, second);
        first = first - origin;
        second = second - origin;
        sum = sum + (first + second);
        squares = squares + (first * first + second * second);
      }
      Put(origin + share * sum, family.parent.guide[axis] + i);
      spread = spread + (squares - share * sum * sum);
    }
    Put(Min(Splat(variance) + Splat(perSpread) * share * spread, Splat(most)), family.increment + i);
  }
}

/** Adds a child's message to `sum`, and replaces its (h, J) by (q M h, M). */
template <typename T, unsigned D>
MSTREE_INLINE void
Eliminate(Node<T, D> & node, Pack<T> q, Node<T, D> & sum)
{
  const Pack<T> one = Splat(T(1));
  Node<T, D>    A;
  Node<T, D>    M;
  Pack<T>       least = one;
  for (unsigned i = 0; i < D; ++i)
  {
    for (unsigned j = i; j < D; ++j)
    {
      A(i, j) = q * node(i, j);
    }
    least = least + A(i, i);
    A(i, i) = A(i, i) + one;
  }
  for (unsigned i = 0; i < D; ++i)
  {
    for (unsigned j = i; j < D; ++j)
    {
      if constexpr (D == 2)
      {
        M(i, j) = i == j ? A(1 - i, 1 - i) : Splat(T(0)) - A(0, 1);
      }
      else
      {
        M(i, j) = A((i + 1) % 3, (j + 1) % 3) * A((i + 2) % 3, (j + 2) % 3) -
                  A((i + 1) % 3, (j + 2) % 3) * A((i + 2) % 3, (j + 1) % 3);
      }
    }
  }
  Pack<T> determinant = A(0, 0) * M(0, 0);
  for (unsigned j = 1; j < D; ++j)
  {
    determinant = determinant + A(0, j) * M(0, j);
  }
  // Only rounding can take the determinant below 1 + q trace J.
  const Pack<T> inverse = one / Max(determinant, least);
  for (unsigned i = D; i < M.Count; ++i)
  {
    M[i] = M[i] * inverse;
  }

  for (unsigned i = 0; i < D; ++i)
  {
    Pack<T> Mh = M(i, 0) * node[0];
    for (unsigned k = 1; k < D; ++k)
    {
      Mh = Mh + M(i, k) * node[k];
    }
    sum[i] = sum[i] + Mh;
    M[i] = q * Mh;
    for (unsigned j = i; j < D; ++j)
    {
      for (unsigned k = 0; k < D; ++k)
      {
        sum(i, j) = sum(i, j) + M(i, k) * node(k, j);
      }
    }
  }
  for (unsigned k = 0; k < M.Count; ++k)
  {
    node[k] = M[k];
  }
}

// Between the sweeps, the first children of a vector of parents lie together, and then the second ones.
template <bool VHalves, typename T, unsigned D>
void
UpRow(const Family<T> & shared)
{
  const Family<T> family = shared;
  for (std::ptrdiff_t i = 0; i < family.parents; i += Lanes<T>)
  {
    const Pack<T> q = Get(family.increment + i);
    Node<T, D>    sum;
    for (Pack<T> & number : sum.numbers)
    {
      number = Splat(T(0));
    }
    for (std::size_t row = 0; row < family.childRows; ++row)
    {
      const auto & rows = family.children[row].node;
      Node<T, D>   first;
      Node<T, D>   second;
      for (unsigned k = 0; k < sum.Count; ++k)
      {
        GetChildren(rows[k], i, VHalves, first[k], second[k]);
      }
      Eliminate(first, q, sum);
      if constexpr (VHalves)
      {
        Eliminate(second, q, sum);
      }
      for (unsigned k = 0; k < sum.Count; ++k)
      {
        Put(first[k], rows[k] + (VHalves ? 2 * i : i));
        if constexpr (VHalves)
        {
          Put(second[k], rows[k] + 2 * i + Lanes<T>);
        }
      }
    }
    for (unsigned k = 0; k < sum.Count; ++k)
    {
      Put(sum[k], family.parent.node[k] + i);
    }
  }
}

template <typename T, unsigned D>
void
Up(const Family<T> & family)
{
  family.halvesRows ? UpRow<true, T, D>(family) : UpRow<false, T, D>(family);
}

/** Replaces a child's (q M h, M) by its (x, P). */
template <bool VCovariance, typename T, unsigned D>
MSTREE_INLINE void
Condition(Node<T, D> & node, Pack<T> q, Node<T, D> & parent)
{
  Node<T, D> M = node;
  for (unsigned i = 0; i < D; ++i)
  {
    std::array<Pack<T>, D> MP;
    for (unsigned j = 0; j < D; ++j)
    {
      node[i] = node[i] + M(i, j) * parent[j];
      MP[j] = i == j ? q : Splat(T(0));
      for (unsigned k = 0; VCovariance && k < D; ++k)
      {
        MP[j] = MP[j] + M(i, k) * parent(k, j);
      }
    }
    for (unsigned j = i; VCovariance && j < D; ++j)
    {
      node(i, j) = MP[0] * M(0, j);
      for (unsigned k = 1; k < D; ++k)
      {
        node(i, j) = node(i, j) + MP[k] * M(k, j);
      }
    }
  }
}

template <bool VCovariance, typename T, unsigned D>
void
Down(const Family<T> & shared)
{
  constexpr unsigned   results = VCovariance ? NodeNumbers(D) : D;
  const Family<T>      family = shared;
  const std::ptrdiff_t sides = family.halvesRows ? 2 : 1;
  for (std::ptrdiff_t i = 0; i < family.parents; i += Lanes<T>)
  {
    const Pack<T> q = Get(family.increment + i);
    Node<T, D>    parent;
    for (unsigned k = 0; k < results; ++k)
    {
      parent[k] = Get(family.parent.node[k] + i);
    }
    for (std::size_t row = 0; row < family.childRows; ++row)
    {
      const auto & rows = family.children[row].node;
      Node<T, D>   first;
      Node<T, D>   second;
      for (unsigned k = 0; k < parent.Count; ++k)
      {
        first[k] = Get(rows[k] + sides * i);
        second[k] = Get(rows[k] + sides * i + (sides - 1) * Lanes<T>);
      }
      Condition<VCovariance>(first, q, parent);
      Condition<VCovariance>(second, q, parent);
      for (unsigned k = 0; k < results; ++k)
      {
        family.halvesRows ? PutPairs(first[k], second[k], rows[k] + 2 * i) : Put(first[k], rows[k] + i);
      }
    }
  }
}

template <typename T, unsigned D>
constexpr IncrementKernels<T> Kernels{ Adapt<T, D>, Up<T, D>, Down<false, T, D>, Down<true, T, D> };

[[maybe_unused]] std::tuple<IncrementKernels<float>, IncrementKernels<double>>
MakeIncrementKernels(unsigned dimension)
{
  return { dimension == 2 ? Kernels<float, 2> : Kernels<float, 3>,
           dimension == 2 ? Kernels<double, 2> : Kernels<double, 3> };
}
