#include "TileData.h"

#include "CheckedMeasurement.h"
#include "mstree/detail/Overlap.h"
#include "mstree/GridModel.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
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

/** 1 for NaN and infinity, whose exponent is full; else 0. */
std::uint64_t
NotFinite(double value)
{
  return ((Bits(value) << 1U >> 53U) + 1) >> 11U;
}

} // namespace

SweepPlan::SweepPlan(const GridModel & gridModel, Tiling cut, const MeasurementReader & reader, Lifting rule)
  : model(gridModel, ChosenKernels())
  , tiling(std::move(cut))
  , measurements(reader)
  , lifting(rule)
  , isPlain(gridModel.tree.Redundancy() == 1)
  , roughness(Roughness(gridModel.levels[0].covariance))
{
  for (unsigned axis = 0; axis < MaximumDimension && rule == Lifting::Even; ++axis)
  {
    copies[axis] = gridModel.tree.Copies(axis);
  }
}

TileData::TileData(const SweepPlan & plan)
  : m_Plan(plan)
  , m_PaddedLeaf(plan.model.levels[0].covariance.rows)
  , m_Arena(plan.model.kernels.lanes)
  , m_Read(PixelCount(plan.tiling.TileSize()))
  , m_Scaled(plan.model.kernels.lanes)
  , m_Shares(plan.model.kernels.lanes)
  , m_Complete(plan.model.kernels.lanes)
{
  const std::ptrdiff_t rows = m_PaddedLeaf << plan.tiling.TileLevel();
  m_Data = { m_Arena.New(rows), m_Arena.New(rows), m_Arena.New(rows) };
  m_Estimate = m_Arena.New(rows);
  m_Variance = m_Arena.New(rows);
  std::fill(m_Data.noise.At(0), m_Data.noise.At(rows), 1.0);

  const auto leafPixels = static_cast<std::ptrdiff_t>(PixelCount(plan.tiling.Tree().NodeSize(0)));
  for (std::ptrdiff_t row = 0; row < rows; ++row)
  {
    if (row % m_PaddedLeaf < leafPixels)
    {
      m_Offsets.push_back(row * plan.model.kernels.lanes);
    }
  }
}

TileData::Scaled
TileData::UnitOf(const Measurement & read, const Index & pixel) const
{
  CheckGainAndNoise(read, pixel);
  const double signal = read.gain * m_Plan.model.scale;
  const double deviation = std::hypot(signal, std::sqrt(read.noiseVariance));
  if (deviation == 0 && m_Plan.lifting == Lifting::Owner)
  {
    Refuse(pixel, "has no likelihood, because its variance under the model is ", 0);
  }
  Scaled unit;
  if (deviation > 0)
  {
    const double noise = std::max(read.noiseVariance / deviation / deviation, NoiseFloor);
    const double gain = signal / deviation;
    const double sharing = Sharing(noise, gain * gain * m_Plan.roughness, m_Plan.tiling.Tree().ImageSize());
    unit = { 1 / deviation, gain, noise, sharing, std::log(deviation), true };
  }
  return unit;
}

void
TileData::ReadScaled(const Box & box, std::vector<Scaled> & scaled)
{
  const Index & tileSize = m_Plan.tiling.TileSize();
  if (box.size != tileSize || scaled.empty())
  {
    scaled.assign(m_Read.size(), Scaled{});
  }

  // Gain and noise seldom change from pixel to pixel, so their root and logarithm are kept.
  Measurement         last{ 0, std::numeric_limits<double>::quiet_NaN(), 0 };
  Scaled              unit;
  const Measurement * next = m_Read.data();
  ForEachPixel({ {}, box.size }, [&](const Index & offset) {
    const Measurement & read = *next++;
    Scaled &            to = scaled[LinearIndex(offset, tileSize)];
    if (IsMissing(read))
    {
      to = Scaled{};
      return;
    }
    const Index pixel{ box.start[0] + offset[0], box.start[1] + offset[1], box.start[2] + offset[2] };
    if (read.gain != last.gain || read.noiseVariance != last.noiseVariance)
    {
      unit = UnitOf(read, pixel);
      last = read;
    }
    to = unit;
    to.value *= read.value;
    if (m_Plan.lifting == Lifting::Even)
    {
      to.noise *= m_Plan.copies[0][pixel[0]] * m_Plan.copies[1][pixel[1]] * m_Plan.copies[2][pixel[2]];
    }
  });
}

std::optional<TileData::Normalization>
TileData::LoadAlike(const Box & box, std::ptrdiff_t lane)
{
  const Measurement first = m_Read.front();
  if (!m_Plan.isPlain || box.size != m_Plan.tiling.TileSize() || !std::isnormal(first.gain * m_Plan.model.scale) ||
      !(first.noiseVariance >= 0 && first.noiseVariance < HUGE_VAL))
  {
    return {};
  }
  const Scaled           unit = UnitOf(first, box.start);
  const Measurement *    read = m_Read.data();
  const std::ptrdiff_t * offset = m_Offsets.data();
  double * const         value = m_Data.value.data + lane;
  std::uint64_t          unlike = 0;
  std::uint64_t          missing = 0;
  for (const Tiling::Copy & copy : m_Plan.tiling.Copies())
  {
    const Measurement own = read[copy.pixel];
    unlike |= (Bits(own.gain) ^ Bits(first.gain)) | (Bits(own.noiseVariance) ^ Bits(first.noiseVariance));
    missing += NotFinite(own.value);
    value[*offset++] = unit.value * own.value;
  }
  if (unlike != 0)
  {
    return {};
  }

  // After another complete tile, the lane has its gains and noise variances already.
  const auto complete = missing == 0 ? std::optional(std::array{ unit.gain, unit.noise }) : std::nullopt;
  if (std::exchange(m_Complete[lane], complete) != complete || !complete)
  {
    offset = m_Offsets.data();
    for (const Tiling::Copy & copy : m_Plan.tiling.Copies())
    {
      const bool           isMeasured = std::isfinite(read[copy.pixel].value);
      const std::ptrdiff_t to = *offset++;
      value[to] = isMeasured ? value[to] : 0;
      m_Data.gain.data[to + lane] = isMeasured ? unit.gain : 0;
      m_Data.noise.data[to + lane] = isMeasured ? unit.noise : 1;
    }
  }
  const std::size_t measured = m_Read.size() - missing;
  return Normalization{ -static_cast<double>(measured) * (unit.logDeviation + LogRootTwoPi), measured };
}

TileData::Normalization
TileData::Load(std::size_t tile, std::ptrdiff_t lane)
{
  if (m_Shares[lane].empty() || m_Plan.tiling.TilesOverlap())
  {
    m_Plan.tiling.TileShares(tile, m_Shares[lane]);
  }

  const Box box = m_Plan.tiling.Visible(tile);
  m_Plan.measurements(box, m_Read.data());
  if (const auto normalization = LoadAlike(box, lane))
  {
    m_Scaled[lane].clear();
    return *normalization;
  }
  m_Complete[lane].reset();
  ReadScaled(box, m_Scaled[lane]);

  const Scaled           missing;
  const Scaled * const   pixels = m_Scaled[lane].data();
  const Share * const    shares = m_Shares[lane].data();
  const std::ptrdiff_t * offset = m_Offsets.data();
  double * const         value = m_Data.value.data + lane;
  double * const         gain = m_Data.gain.data + lane;
  double * const         noise = m_Data.noise.data + lane;
  const Lifting          lifting = m_Plan.lifting;
  Normalization          normalization;
  for (const auto & [pixel, inner] : m_Plan.tiling.Copies())
  {
    const Scaled * scaled = pixels + pixel;
    double         inflation = 1;
    if (lifting == Lifting::Owner)
    {
      scaled = inner.owns && shares[pixel].owns ? scaled : &missing;
      normalization.logLikelihood -= scaled->measured ? scaled->logDeviation + LogRootTwoPi : 0;
      normalization.measuredPixels += scaled->measured ? 1 : 0;
    }
    else if (const double taper = inner.taper * shares[pixel].taper; taper < 1 && lifting == Lifting::Tapered)
    {
      inflation = Inflation(scaled->sharing, taper);
    }
    const std::ptrdiff_t to = *offset++;
    value[to] = scaled->value;
    gain[to] = scaled->gain;
    noise[to] = scaled->noise * inflation;
  }
  return normalization;
}

void
TileData::ProjectEstimate(std::ptrdiff_t lane, double * estimate, double * variance) const
{
  std::fill_n(estimate, m_Read.size(), 0.0);
  if (variance != nullptr)
  {
    std::fill_n(variance, m_Read.size(), 0.0);
  }
  const double scale = m_Plan.model.scale;
  const auto & copies = m_Plan.tiling.Copies();
  for (std::size_t i = 0; i < copies.size(); ++i)
  {
    const std::size_t pixel = copies[i].pixel;
    const double      weight = copies[i].share.taper * m_Shares[lane][pixel].taper * scale;
    estimate[pixel] += weight * m_Estimate.data[m_Offsets[i] + lane];
    if (variance != nullptr)
    {
      variance[pixel] += weight * scale * std::max(m_Variance.data[m_Offsets[i] + lane], 0.0);
    }
  }
}

void
TileData::ProjectInnovations(std::ptrdiff_t lane, double * innovations) const
{
  std::fill_n(innovations, m_Read.size(), 0.0);
  const auto & copies = m_Plan.tiling.Copies();
  for (std::size_t i = 0; i < copies.size(); ++i)
  {
    const std::size_t pixel = copies[i].pixel;
    if (copies[i].share.owns && m_Shares[lane][pixel].owns)
    {
      const bool isMeasured =
        m_Scaled[lane].empty() ? m_Data.gain.data[m_Offsets[i] + lane] != 0 : m_Scaled[lane][pixel].measured;
      innovations[pixel] = isMeasured ? m_Estimate.data[m_Offsets[i] + lane] : std::numeric_limits<double>::quiet_NaN();
    }
  }
}

} // namespace mstree::detail
