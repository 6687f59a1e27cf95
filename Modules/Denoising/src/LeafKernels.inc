// The kernels of LeafKernels.h.

using Floats = Pack<float>;
constexpr std::ptrdiff_t Width = Lanes<float>;

template <std::size_t Count>
MSTREE_INLINE std::array<Floats, Count>
              Zeros()
{
  std::array<Floats, Count> zeros;
  zeros.fill(Splat(0.0F));
  return zeros;
}

MSTREE_INLINE float
Total(Floats pack)
{
  std::array<float, Width> numbers;
  Put(pack, numbers.data());
  for (std::ptrdiff_t half = Width / 2; half > 0; half /= 2)
  {
    for (std::ptrdiff_t i = 0; i < half; ++i)
    {
      numbers[i] += numbers[i + half];
    }
  }
  return numbers[0];
}

void
Multiply(const LeafKernels::Factor & shared, const float * b, std::ptrdiff_t width, float * out)
{
  const LeafKernels::Factor a = shared;
  for (std::ptrdiff_t row = 0; row < a.rows; row += DirectionBlock)
  {
    for (std::ptrdiff_t column = 0; column < width; column += 2 * Width)
    {
      auto sums = Zeros<2 * DirectionBlock>();
      for (std::ptrdiff_t k = 0; k < a.columns; ++k)
      {
        const Floats left = Get(b + k * width + column);
        const Floats right = Get(b + k * width + column + Width);
        for (std::ptrdiff_t i = 0; i < DirectionBlock; ++i)
        {
          const Floats factor = Splat(a.data[(row + i) * a.rowStride + k * a.columnStride]);
          sums[2 * i] += factor * left;
          sums[2 * i + 1] += factor * right;
        }
      }
      for (std::ptrdiff_t i = 0; i < 2 * DirectionBlock; ++i)
      {
        Put(sums[i], out + (row + i / 2) * width + column + i % 2 * Width);
      }
    }
  }
}

/** Mirroring changes the sign of the parts that are odd, so the Hadamard transform of the parts gives the products
 *  with all mirror images. */
template <std::ptrdiff_t Mirrors>
void
ScoreMirrors(const float * parts, std::ptrdiff_t rank, const float * gains, const float * constants, float * scores)
{
  for (std::ptrdiff_t leaf = 0; leaf < LeafBatch; leaf += Width)
  {
    auto sums = Zeros<Mirrors * LeafContrasts>();
    for (std::ptrdiff_t direction = 0; direction < rank; ++direction)
    {
      std::array<Floats, Mirrors> products;
      for (std::ptrdiff_t i = 0; i < Mirrors; ++i)
      {
        products[i] = Get(parts + (i * rank + direction) * LeafBatch + leaf);
      }
      for (std::ptrdiff_t bit = 1; bit < Mirrors; bit *= 2)
      {
        for (std::ptrdiff_t i = 0; i < Mirrors; ++i)
        {
          if ((i & bit) == 0)
          {
            const Floats odd = products[i | bit];
            products[i | bit] = products[i] - odd;
            products[i] += odd;
          }
        }
      }
      for (std::ptrdiff_t i = 0; i < Mirrors; ++i)
      {
        const Floats square = products[i] * products[i];
        for (std::ptrdiff_t contrast = 0; contrast < LeafContrasts; ++contrast)
        {
          sums[i * LeafContrasts + contrast] += Splat(gains[contrast * rank + direction]) * square;
        }
      }
    }
    for (std::ptrdiff_t i = 0; i < Mirrors * LeafContrasts; ++i)
    {
      Put(Splat(constants[i]) + Splat(0.5F) * sums[i], scores + i * LeafBatch + leaf);
    }
  }
}

void
Score(const float *  parts,
      std::ptrdiff_t mirrors,
      std::ptrdiff_t rank,
      const float *  gains,
      const float *  constants,
      float *        scores)
{
  (mirrors == 4 ? ScoreMirrors<4> : ScoreMirrors<8>)(parts, rank, gains, constants, scores);
}

void
Choose(const float * scores, int components, float reach, std::vector<LeafChoice> & choices)
{
  for (int first = 0; first < LeafBatch; first += Width)
  {
    Floats best = Get(scores + first);
    for (int component = 1; component < components; component += 2)
    {
      const float * pair = scores + component * LeafBatch + first;
      best = Max(best, Max(Get(pair), Get(pair + LeafBatch)));
    }
    for (int component = 0; component < components; ++component)
    {
      const Floats lags = Get(scores + component * LeafBatch + first) - best;
      for (auto lane = First<float>(lags > Splat(-reach)); lane >= 0;
           lane = First<float>(And(lags > Splat(-reach), Ramp(0.0F) > Splat(static_cast<float>(lane)))))
      {
        std::array<float, Width> numbers;
        Put(lags, numbers.data());
        choices.push_back({ first + static_cast<int>(lane), component, std::exp(numbers[lane]) });
      }
    }
  }
}

void
Shrink(const float *  leaf,
       const float *  signs,
       const float *  directions,
       std::ptrdiff_t rank,
       const float *  gains,
       float          weight,
       float *        sum)
{
  constexpr std::ptrdiff_t packs = LeafPixels / Width;

  std::array<Floats, packs> mirrored;
  for (std::ptrdiff_t i = 0; i < packs; ++i)
  {
    mirrored[i] = Get(leaf + i * Width) * Get(signs + i * Width);
  }
  std::array<float, LeafPixels> products;
  for (std::ptrdiff_t direction = 0; direction < rank; ++direction)
  {
    Floats product = Splat(0.0F);
    for (std::ptrdiff_t i = 0; i < packs; ++i)
    {
      product += mirrored[i] * Get(directions + direction * LeafPixels + i * Width);
    }
    products[direction] = weight * gains[direction] * Total(product);
  }
  auto shrunk = Zeros<packs>();
  for (std::ptrdiff_t direction = 0; direction < rank; ++direction)
  {
    for (std::ptrdiff_t i = 0; i < packs; ++i)
    {
      shrunk[i] += Splat(products[direction]) * Get(directions + direction * LeafPixels + i * Width);
    }
  }
  for (std::ptrdiff_t i = 0; i < packs; ++i)
  {
    Put(Get(sum + i * Width) + shrunk[i] * Get(signs + i * Width), sum + i * Width);
  }
}

LeafKernels
MakeLeafKernels()
{
  return { Multiply, Score, Choose, Shrink };
}
