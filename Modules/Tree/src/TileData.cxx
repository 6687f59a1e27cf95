#include "TileData.h"

#include "mstree/BlockSweeps.h"
#include "mstree/detail/Constants.h"
#include "mstree/detail/Overlap.h"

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

constexpr Scaling OfMissing;

} // namespace

TileData::TileData(const SweepPlan & plan)
  : m_Plan(plan)
  , m_Kernels(plan.model.kernels)
  , m_PaddedLeaf(plan.model.levels[0].covariance.rows)
  , m_TwigsInTile(std::size_t{ 1 } << (plan.tiling.TileLevel() - plan.twigLevel))
  , m_CopiesInTwig(plan.tiling.Copies().size() / m_TwigsInTile)
  , m_Frame{ {}, plan.tiling.TileSize() }
  , m_Arena(m_Kernels.width)
{
  const GridTree & tree = plan.tiling.Tree();
  for (unsigned axis = 0; axis < MaximumDimension && plan.shortcuts && plan.computesVariance; ++axis)
  {
    m_Frame.start[axis] = tree.ImageSize()[axis] > 1 ? -BlockSweeps::Margin : 0;
    m_Frame.size[axis] -= 2 * m_Frame.start[axis];
  }
  m_Read.resize(PixelCount(m_Frame.size));

  const std::size_t leafPixels = PixelCount(tree.NodeSize(0));
  for (const Tiling::Copy & copy : plan.tiling.Copies())
  {
    const std::size_t number = m_Places.size() % m_CopiesInTwig;
    const Index       offset = PixelAt(copy.pixel, plan.tiling.TileSize());
    std::copy(offset.begin(), offset.end(), m_Offsets.emplace_back().begin());
    m_Places.push_back({ static_cast<std::uint32_t>(PlaceIn(m_Frame, offset)),
                         static_cast<std::uint32_t>(number / leafPixels * m_PaddedLeaf + number % leafPixels) });
  }

  const std::ptrdiff_t rows = m_PaddedLeaf << plan.twigLevel;
  m_Data = { m_Arena.New(rows), m_Arena.New(rows), m_Arena.New(rows) };
  m_Estimate = m_Arena.New(rows);
  m_Variance = m_Arena.New(rows);

  // The spare numbers keep the lanes from falling on the same cache lines.
  const std::ptrdiff_t stride = rows + 8;
  m_Numbers.resize(5 * m_Kernels.lanes * stride);
  double * next = m_Numbers.data();
  for (auto * arrays : { &m_Values, &m_Gains, &m_Noises, &m_Estimates, &m_Variances })
  {
    std::generate_n(arrays->begin(), m_Kernels.lanes, [&] { return std::exchange(next, next + stride); });
  }
  std::fill(m_Noises[0], m_Estimates[0], OfMissing.noise);
}

bool
TileData::ScaleUsual(const Box & box, const Box & frame, Slot & slot) const
{
  const std::uint64_t  gain = Bits(m_Plan.usual.gain);
  const std::uint64_t  noise = Bits(m_Plan.usual.noiseVariance);
  const double         factor = m_Plan.usualScaling.factor;
  const std::ptrdiff_t width = box.size[0];
  const Measurement *  read = m_Read.data();
  std::uint64_t        unlike = factor > 0 ? 0 : 1;
  ForEachPixel({ box.start, { 1, box.size[1], box.size[2] } }, [&](const Index & start) {
    const Measurement * const row = std::exchange(read, read + width);
    double * const            values = &slot.values[PlaceIn(frame, start)];
    std::uint8_t * const      kinds = &slot.kinds[PlaceIn(frame, start)];
    std::uint64_t             differences = 0;
    std::uint64_t             missing = 0;
    for (std::ptrdiff_t x = 0; x < width; ++x)
    {
      differences |= (Bits(row[x].gain) ^ gain) | (Bits(row[x].noiseVariance) ^ noise);
      missing |= Bits(row[x].value * 0) << 1U;
      values[x] = factor * row[x].value;
    }
    unlike |= differences;
    std::fill_n(kinds, width, Usual);
    for (std::ptrdiff_t x = 0; x < width && missing != 0; ++x)
    {
      if (!std::isfinite(row[x].value))
      {
        kinds[x] = Gap;
        values[x] = 0;
      }
    }
  });
  return unlike == 0;
}

void
TileData::ScaleAny(const Box & box, const Box & frame, Slot & slot) const
{
  const bool hasDomain = m_Plan.shortcuts && m_Plan.shortcuts->hasDomain;
  slot.scalings.resize(m_Read.size());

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
      slot.kinds[i] = hasDomain && read.noiseVariance == HUGE_VAL ? Outside : Gap;
      slot.values[i] = 0;
      return;
    }
    slot.kinds[i] = read.gain == m_Plan.usual.gain && read.noiseVariance == m_Plan.usual.noiseVariance ? Usual : Other;
    slot.values[i] = scaling.factor * read.value;
    slot.scalings[i] = scaling;
    if (const auto & copies = m_Plan.copies; !copies[0].empty())
    {
      slot.scalings[i].noise *= copies[0][pixel[0]] * copies[1][pixel[1]] * copies[2][pixel[2]];
    }
  });
}

unsigned
TileData::KindsIn(const Slot & slot, std::size_t first, const Index & size) const
{
  // Eight pixels at a time.
  std::uint64_t kinds = 0;
  ForEachPixel({ {}, { 1, size[1], size[2] } }, [&](const Index & start) {
    const std::uint8_t * row = &slot.kinds[first + LinearIndex(start, m_Frame.size)];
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
TileData::Classify(const Slot & slot, NodeState * twigs) const
{
  // The overlap gives each copy its own noise. It is a shortcut to leave that out where all pixels are measured.
  const bool     sharesMatrices = m_Plan.isPlain || m_Plan.shortcuts;
  const Index &  size = m_Plan.tiling.Tree().NodeSize(m_Plan.twigLevel);
  const Index    framed = LagOf(size, Scaled(m_Frame.start, 2));
  const unsigned all = KindsIn(slot, 0, { static_cast<std::ptrdiff_t>(slot.kinds.size()), 1, 1 });
  const bool     areAlike = (all & (all - 1)) == 0;
  for (std::size_t twig = 0; twig < m_TwigsInTile; ++twig)
  {
    const std::size_t first = m_Places[twig * m_CopiesInTwig].inFrame;
    const unsigned    own = areAlike ? all : KindsIn(slot, first, size);
    const bool        hasData = (own & Measured) != 0;
    twigs[twig].data = hasData ? (own == Usual && sharesMatrices ? Data::Usual : Data::Other) : Data::None;
    twigs[twig].isWanted = !m_Plan.shortcuts || (own & Gap) != 0;
    if (!twigs[twig].isWanted && hasData && m_Plan.computesVariance)
    {
      twigs[twig].isWanted = own != Usual || (!areAlike && KindsIn(slot, first - m_Places[0].inFrame, framed) != Usual);
    }
  }
}

void
TileData::Read(const std::size_t * tiles, std::size_t count, NodeState * twigs)
{
  m_Slots.resize(std::max(m_Slots.size(), count));
  for (std::size_t i = 0; i < count; ++i)
  {
    Slot &    slot = m_Slots[i];
    const Box frame{ LagOf(m_Plan.tiling.Visible(tiles[i]).start, Scaled(m_Frame.start, -1)), m_Frame.size };
    const Box box = Intersection(frame, { {}, m_Plan.tiling.Tree().ImageSize() });
    if (box.size != frame.size || slot.kinds.empty())
    {
      slot.values.assign(m_Read.size(), 0);
      slot.kinds.assign(m_Read.size(), Outside);
    }
    slot.tile = tiles[i];
    slot.scalings.clear();
    if (m_Plan.tiling.TilesOverlap())
    {
      slot.shares[0].clear();
    }
    m_Plan.measurements(box, m_Read.data());
    if (!ScaleUsual(box, frame, slot))
    {
      ScaleAny(box, frame, slot);
    }
    Classify(slot, twigs + i * m_TwigsInTile);
  }
}

template <typename TVisitor>
void
TileData::ForEachCopy(std::size_t twig, const TVisitor & visit)
{
  Slot & slot = m_Slots[twig / m_TwigsInTile];
  if (slot.shares[0].empty())
  {
    slot.shares = m_Plan.tiling.SharesAlongAxes(slot.tile);
  }
  const std::size_t    first = twig % m_TwigsInTile * m_CopiesInTwig;
  const Tiling::Copy * copy = &m_Plan.tiling.Copies()[first];
  const auto *         offset = &m_Offsets[first];
  const std::array     along{ slot.shares[0].data(), slot.shares[1].data(), slot.shares[2].data() };
  for (const Place *place = &m_Places[first], *end = place + m_CopiesInTwig; place != end; ++place, ++copy, ++offset)
  {
    const Share outer = along[0][(*offset)[0]] * (along[1][(*offset)[1]] * along[2][(*offset)[2]]);
    visit(slot, *place, copy->pixel, copy->share * outer);
  }
}

void
TileData::CopyValues(std::size_t twig, double * to) const
{
  const double * const from = m_Slots[twig / m_TwigsInTile].values.data();
  std::for_each_n(&m_Places[twig % m_TwigsInTile * m_CopiesInTwig], m_CopiesInTwig, [=](Place place) {
    to[place.row] = from[place.inFrame];
  });
}

void
TileData::LoadValues(const Lanes & twigs)
{
  for (std::size_t lane = 0; lane < twigs.count; ++lane)
  {
    CopyValues(twigs.nodes[lane], m_Values[lane]);
  }
  m_Kernels.toLanes(m_Data.value, m_Values.data(), Packing::Column);
}

void
TileData::Load(const Lanes & twigs, const NodeState * states)
{
  const bool needsOwner = m_Plan.lifting == Lifting::Owner;
  const bool mayTaper = m_Plan.lifting == Lifting::Tapered && !m_Plan.isPlain;
  for (std::size_t lane = 0; lane < twigs.count; ++lane)
  {
    const bool           isTapered = mayTaper && states[twigs.nodes[lane]].data == Data::Other;
    const Slot &         slot = m_Slots[twigs.nodes[lane] / m_TwigsInTile];
    const double *       from = slot.values.data();
    const std::uint8_t * kinds = slot.kinds.data();
    const Scaling *      own = slot.scalings.empty() ? nullptr : slot.scalings.data();
    const std::array     usual{ OfMissing, m_Plan.usualScaling };
    double * const       values = m_Values[lane];
    double * const       gains = m_Gains[lane];
    double * const       noises = m_Noises[lane];
    ForEachCopy(twigs.nodes[lane], [&](const Slot &, Place place, std::size_t, Share share) {
      const bool      isHeard = !needsOwner || share.owns;
      const bool      isMeasured = isHeard && (kinds[place.inFrame] & Measured) != 0;
      const Scaling & scaling = own != nullptr && isMeasured ? own[place.inFrame] : usual[isMeasured ? 1 : 0];
      values[place.row] = isHeard ? from[place.inFrame] : 0;
      gains[place.row] = scaling.gain;
      noises[place.row] = isTapered ? scaling.noise * Inflation(scaling.sharing, share.taper) : scaling.noise;
    });
  }
  m_Kernels.toLanes(m_Data.value, m_Values.data(), Packing::Column);
  m_Kernels.toLanes(m_Data.gain, m_Gains.data(), Packing::Column);
  m_Kernels.toLanes(m_Data.noise, m_Noises.data(), Packing::Column);
}

TileData::Normalization
TileData::NormalizationOf(std::size_t twig, Data data)
{
  if (data == Data::Usual)
  {
    return { -static_cast<double>(m_CopiesInTwig) * (m_Plan.usualScaling.logDeviation + LogRootTwoPi), m_CopiesInTwig };
  }
  Normalization normalization;
  ForEachCopy(twig, [&](const Slot & slot, Place place, std::size_t, Share share) {
    if (share.owns && (slot.kinds[place.inFrame] & Measured) != 0)
    {
      const Scaling & scaling = slot.scalings.empty() ? m_Plan.usualScaling : slot.scalings[place.inFrame];
      normalization.logLikelihood -= scaling.logDeviation + LogRootTwoPi;
      ++normalization.measuredPixels;
    }
  });
  return normalization;
}

void
TileData::ProjectEstimates(const Lanes & twigs, double * estimates, double * variances, double base)
{
  const double scale = m_Plan.model.scale;
  m_Kernels.fromLanes(m_Estimates.data(), m_Estimate, Packing::Column);
  m_Kernels.fromLanes(m_Variances.data(), m_Variance, Packing::Column);
  for (std::size_t lane = 0; lane < twigs.count; ++lane)
  {
    const std::size_t    first = twigs.nodes[lane] / m_TwigsInTile * PixelCount(m_Plan.tiling.TileSize());
    const double * const ownEstimates = m_Estimates[lane];
    const double * const ownVariances = m_Variances[lane];
    ForEachCopy(twigs.nodes[lane], [=](const Slot &, Place place, std::size_t pixel, Share share) {
      estimates[first + pixel] += share.taper * scale * ownEstimates[place.row];
      if (variances != nullptr)
      {
        variances[first + pixel] += share.taper * scale * scale * (std::max(ownVariances[place.row], 0.0) - base);
      }
    });
  }
}

void
TileData::ProjectInnovations(const Lanes & twigs, double * innovations)
{
  m_Kernels.fromLanes(m_Estimates.data(), m_Estimate, Packing::Column);
  for (std::size_t lane = 0; lane < twigs.count; ++lane)
  {
    double * const to = innovations + twigs.nodes[lane] / m_TwigsInTile * PixelCount(m_Plan.tiling.TileSize());
    ForEachCopy(twigs.nodes[lane], [&](const Slot & slot, Place place, std::size_t pixel, Share share) {
      if (share.owns)
      {
        to[pixel] = (slot.kinds[place.inFrame] & Measured) != 0 ? m_Estimates[lane][place.row] : NAN;
      }
    });
  }
}

} // namespace mstree::detail
