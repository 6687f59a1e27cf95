#include "TileData.h"

#include "mstree/detail/Constants.h"
#include "mstree/detail/Overlap.h"

#include <utility>

namespace mstree::detail
{
namespace
{

constexpr Scaling OfMissing;

} // namespace

TileData::TileData(const SweepPlan & plan)
  : m_Plan(plan)
  , m_Kernels(plan.model.kernels)
  , m_PaddedLeaf(plan.model.levels[0].covariance.rows)
  , m_TwigsInTile(std::size_t{ 1 } << (plan.tiling.TileLevel() - plan.twigLevel))
  , m_CopiesInTwig(plan.tiling.Copies().size() / m_TwigsInTile)
  , m_Reader(plan)
  , m_Arena(m_Kernels.width)
{
  const std::size_t leafPixels = PixelCount(plan.tiling.Tree().NodeSize(0));
  for (const Tiling::Copy & copy : plan.tiling.Copies())
  {
    const std::size_t number = m_Places.size() % m_CopiesInTwig;
    const Index       offset = PixelAt(copy.pixel, plan.tiling.TileSize());
    std::copy(offset.begin(), offset.end(), m_Offsets.emplace_back().begin());
    m_Places.push_back({ static_cast<std::uint32_t>(m_Reader.PlaceOf(offset)),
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

void
TileData::Read(const std::size_t * tiles, std::size_t count, NodeState * twigs)
{
  m_Tiles.resize(std::max(m_Tiles.size(), count));
  for (std::size_t i = 0; i < count; ++i)
  {
    m_Reader.Read(tiles[i], m_Tiles[i], twigs + i * m_TwigsInTile);
  }
}

template <typename TVisitor>
void
TileData::ForEachCopy(std::size_t twig, const TVisitor & visit)
{
  TilePixels & pixels = m_Tiles[twig / m_TwigsInTile];
  if (pixels.shares[0].empty())
  {
    pixels.shares = m_Plan.tiling.SharesAlongAxes(pixels.tile);
  }
  const std::size_t    first = twig % m_TwigsInTile * m_CopiesInTwig;
  const Tiling::Copy * copy = &m_Plan.tiling.Copies()[first];
  const auto *         offset = &m_Offsets[first];
  const std::array     along{ pixels.shares[0].data(), pixels.shares[1].data(), pixels.shares[2].data() };
  for (const Place *place = &m_Places[first], *end = place + m_CopiesInTwig; place != end; ++place, ++copy, ++offset)
  {
    const Share outer = along[0][(*offset)[0]] * (along[1][(*offset)[1]] * along[2][(*offset)[2]]);
    visit(pixels, *place, copy->pixel, copy->share * outer);
  }
}

void
TileData::CopyValues(std::size_t twig, double * to) const
{
  const double * const from = m_Tiles[twig / m_TwigsInTile].values.data();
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
    const TilePixels &   pixels = m_Tiles[twigs.nodes[lane] / m_TwigsInTile];
    const double *       from = pixels.values.data();
    const std::uint8_t * kinds = pixels.kinds.data();
    const Scaling *      own = pixels.scalings.empty() ? nullptr : pixels.scalings.data();
    const std::array     usual{ OfMissing, m_Plan.usualScaling };
    double * const       values = m_Values[lane];
    double * const       gains = m_Gains[lane];
    double * const       noises = m_Noises[lane];
    ForEachCopy(twigs.nodes[lane], [&](const TilePixels &, Place place, std::size_t, Share share) {
      const bool      isHeard = !needsOwner || share.owns;
      const bool      isMeasured = isHeard && (kinds[place.inFrame] & TilePixels::Measured) != 0;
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
  ForEachCopy(twig, [&](const TilePixels & pixels, Place place, std::size_t, Share share) {
    if (share.owns && (pixels.kinds[place.inFrame] & TilePixels::Measured) != 0)
    {
      const Scaling & scaling = pixels.scalings.empty() ? m_Plan.usualScaling : pixels.scalings[place.inFrame];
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
    ForEachCopy(twigs.nodes[lane], [=](const TilePixels &, Place place, std::size_t pixel, Share share) {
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
    ForEachCopy(twigs.nodes[lane], [&](const TilePixels & pixels, Place place, std::size_t pixel, Share share) {
      if (share.owns)
      {
        to[pixel] = (pixels.kinds[place.inFrame] & TilePixels::Measured) != 0 ? m_Estimates[lane][place.row] : NAN;
      }
    });
  }
}

} // namespace mstree::detail
