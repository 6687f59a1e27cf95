#include "TileReader.h"

#include "mstree/BlockSweeps.h"

#include <cstring>
#include <utility>

namespace mstree::detail
{
namespace
{

/** Bits are compared without branches. */
std::uint64_t
Bits(double value)
{
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

} // namespace

TileReader::TileReader(const SweepPlan & plan)
  : m_Plan(plan)
  , m_Frame{ {}, plan.tiling.TileSize() }
{
  const GridTree & tree = plan.tiling.Tree();
  for (unsigned axis = 0; axis < MaximumDimension && plan.shortcuts && plan.computesVariance; ++axis)
  {
    m_Frame.start[axis] = tree.ImageSize()[axis] > 1 ? -BlockSweeps::Margin : 0;
    m_Frame.size[axis] -= 2 * m_Frame.start[axis];
  }
  m_Read.resize(PixelCount(m_Frame.size));

  const auto & copies = plan.tiling.Copies();
  for (std::size_t first = 0; first < copies.size(); first += PixelCount(tree.NodeSize(0)) << plan.twigLevel)
  {
    m_Twigs.push_back(PlaceOf(PixelAt(copies[first].pixel, plan.tiling.TileSize())));
  }
}

bool
TileReader::ScaleUsual(const Box & box, const Box & frame, TilePixels & pixels) const
{
  const std::uint64_t  gain = Bits(m_Plan.usual.gain);
  const std::uint64_t  noise = Bits(m_Plan.usual.noiseVariance);
  const double         factor = m_Plan.usualScaling.factor;
  const std::ptrdiff_t width = box.size[0];
  const Measurement *  read = m_Read.data();
  std::uint64_t        unlike = factor > 0 ? 0 : 1;
  ForEachRowOf(box, [&](const Index & start) {
    const Measurement * const row = std::exchange(read, read + width);
    double * const            values = &pixels.values[PlaceIn(frame, start)];
    std::uint8_t * const      kinds = &pixels.kinds[PlaceIn(frame, start)];
    std::uint64_t             differences = 0;
    std::uint64_t             missing = 0;
    for (std::ptrdiff_t x = 0; x < width; ++x)
    {
      differences |= (Bits(row[x].gain) ^ gain) | (Bits(row[x].noiseVariance) ^ noise);
      missing |= Bits(row[x].value * 0) << 1U; // 0 for a finite value, whatever its sign.
      values[x] = factor * row[x].value;
    }
    unlike |= differences;
    std::fill_n(kinds, width, TilePixels::Usual);
    for (std::ptrdiff_t x = 0; x < width && missing != 0; ++x)
    {
      if (!std::isfinite(row[x].value))
      {
        kinds[x] = TilePixels::Gap;
        values[x] = 0;
      }
    }
  });
  return unlike == 0;
}

void
TileReader::ScaleAny(const Box & box, const Box & frame, TilePixels & pixels) const
{
  const bool hasDomain = m_Plan.shortcuts && m_Plan.shortcuts->hasDomain;
  pixels.scalings.resize(m_Read.size());

  // Gain and noise seldom change from pixel to pixel, so their root and logarithm are kept.
  Measurement         last{ 0, NAN, 0 };
  Scaling             scaling;
  const Measurement * next = m_Read.data();
  ForEachPixel(box, [&](const Index & pixel) {
    const Measurement & read = *next++;
    const std::size_t   i = PlaceIn(frame, pixel);
    if (!IsMissing(read) && (read.gain != last.gain || read.noiseVariance != last.noiseVariance))
    {
      scaling = m_Plan.ScalingOf(read, pixel);
      last = read;
    }
    if (IsMissing(read) || scaling.factor == 0)
    {
      pixels.kinds[i] = hasDomain && read.noiseVariance == HUGE_VAL ? TilePixels::Outside : TilePixels::Gap;
      pixels.values[i] = 0;
      return;
    }
    pixels.kinds[i] = read.gain == m_Plan.usual.gain && read.noiseVariance == m_Plan.usual.noiseVariance
                        ? TilePixels::Usual
                        : TilePixels::Other;
    pixels.values[i] = scaling.factor * read.value;
    pixels.scalings[i] = scaling;
    if (const auto & copies = m_Plan.copies; !copies[0].empty())
    {
      pixels.scalings[i].noise *= copies[0][pixel[0]] * copies[1][pixel[1]] * copies[2][pixel[2]];
    }
  });
}

unsigned
TileReader::KindsIn(const TilePixels & pixels, std::size_t first, const Index & size) const
{
  // Eight pixels at a time.
  std::uint64_t kinds = 0;
  ForEachRowOf({ {}, size }, [&](const Index & start) {
    const std::uint8_t * row = &pixels.kinds[first + LinearIndex(start, m_Frame.size)];
    std::ptrdiff_t       x = 0;
    for (std::uint64_t some = 0; x + 8 <= size[0]; x += 8)
    {
      std::memcpy(&some, row + x, sizeof some);
      kinds |= some;
    }
    for (; x < size[0]; ++x)
    {
      kinds |= row[x];
    }
  });
  for (const unsigned shift : { 32, 16, 8 })
  {
    kinds |= kinds >> shift;
  }
  return kinds & 0xFFU;
}

void
TileReader::Classify(const TilePixels & pixels, NodeState * twigs) const
{
  // The overlap gives each copy its own noise. It is a shortcut to leave that out where all pixels are measured.
  const bool     sharesMatrices = m_Plan.isPlain || m_Plan.shortcuts;
  const Index &  size = m_Plan.tiling.Tree().NodeSize(m_Plan.twigLevel);
  const Index    framed = LagOf(size, Scaled(m_Frame.start, 2));
  const unsigned all = KindsIn(pixels, 0, { static_cast<std::ptrdiff_t>(pixels.kinds.size()), 1, 1 });
  const bool     areAlike = (all & (all - 1)) == 0;
  for (std::size_t twig = 0; twig < m_Twigs.size(); ++twig)
  {
    const std::size_t first = m_Twigs[twig];
    const unsigned    own = areAlike ? all : KindsIn(pixels, first, size);
    const bool        hasData = (own & TilePixels::Measured) != 0;
    twigs[twig].data = hasData ? (own == TilePixels::Usual && sharesMatrices ? Data::Usual : Data::Other) : Data::None;
    twigs[twig].isWanted = !m_Plan.shortcuts || (own & TilePixels::Gap) != 0;
    if (!twigs[twig].isWanted && hasData && m_Plan.computesVariance)
    {
      twigs[twig].isWanted =
        own != TilePixels::Usual || (!areAlike && KindsIn(pixels, first - m_Twigs[0], framed) != TilePixels::Usual);
    }
  }
}

void
TileReader::Read(std::size_t tile, TilePixels & pixels, NodeState * twigs)
{
  const Box frame{ LagOf(m_Plan.tiling.Visible(tile).start, Scaled(m_Frame.start, -1)), m_Frame.size };
  const Box box = Intersection(frame, { {}, m_Plan.tiling.Tree().ImageSize() });
  if (box.size != frame.size || pixels.kinds.empty())
  {
    pixels.values.assign(m_Read.size(), 0);
    pixels.kinds.assign(m_Read.size(), TilePixels::Outside);
  }
  pixels.tile = tile;
  pixels.scalings.clear();
  if (m_Plan.tiling.TilesOverlap())
  {
    pixels.shares[0].clear();
  }
  m_Plan.measurements(box, m_Read.data());
  if (!ScaleUsual(box, frame, pixels))
  {
    ScaleAny(box, frame, pixels);
  }
  Classify(pixels, twigs);
}

} // namespace mstree::detail
