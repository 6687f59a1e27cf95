#include "Match.h"

#include ITK_EIGEN(Cholesky)

namespace mstree::detail
{
namespace
{

// The curve of MapIntensities. Intensities count in their image's range.
constexpr int    CurveKnots = 16;
constexpr double CurveStiffness = 0.001;

/** A window with less variance than this is flat, and its gain tends to 1. */
constexpr float FlatVariance = 2e-6F;

// A pixel's noise variance is its window's, plus these: a constant, a share of the mean over the image, a share of the
// squared residual against outliers, and that of a blur of so many squared pixels.
constexpr float LeastNoise = 2e-6F;
constexpr float MeanNoiseShare = 0.2F;
constexpr float ResidualShare = 0.05F;
constexpr float PlaceVariance = 0.05F;

/** The share of a local misfit that is the whole image's. */
constexpr float CommonMisfit = 0.3F;

/** The knot below an intensity, and the share of the way to the next. */
std::pair<int, float>
KnotOf(float value)
{
  const float position = value * (CurveKnots - 1);
  const int   knot = std::clamp(static_cast<int>(position), 0, CurveKnots - 2);
  return { knot, position - static_cast<float>(knot) };
}

/** The broken line that best gives the fixed intensity from the warped one, by least squares on a sample. */
Eigen::VectorXf
FitCurve(const FloatPlane & fixed, const FloatPlane & warped, const FloatPlane & weight)
{
  const Index & size = fixed.size;
  const auto    stride = static_cast<Count>(PixelCount(size) / 8000) * 2 + 1;
  Matrix        normal = 1e-6 * Matrix::Identity(CurveKnots, CurveKnots);
  Vector        right = Vector::Zero(CurveKnots);
  for (Count row = 0; row < size[1] * size[2]; ++row)
  {
    const auto       of = [&](const FloatPlane & plane) { return plane.Row(row % size[1], row / size[1]); };
    const std::array rows{ of(fixed), of(warped), of(weight) };
    for (Count x = row * 7 % stride; x < size[0]; x += stride)
    {
      const auto [knot, t] = KnotOf(rows[1][x]);
      const Eigen::Vector2d basis(1 - t, t);
      normal.block<2, 2>(knot, knot) += rows[2][x] * basis * basis.transpose();
      right.segment<2>(knot) += rows[2][x] * rows[0][x] * basis;
    }
  }
  const Eigen::Vector3d bend(1, -2, 1);
  const double          stiffness = CurveStiffness * normal.trace() + 5;
  for (int knot = 0; knot + 2 < CurveKnots; ++knot)
  {
    normal.block<3, 3>(knot, knot) += stiffness * bend * bend.transpose();
  }
  return Vector(normal.llt().solve(right)).cast<float>();
}

} // namespace

void
MapIntensities(const Workspace & work, const FloatPlane & fixed, const Frame & warped)
{
  const Eigen::VectorXf curve = FitCurve(fixed, warped.values, warped.weights);
  Assign(work, warped.values, [&](Count y, Count z) {
    return RowOf(warped.values, y, z).unaryExpr([knots = curve.data()](float value) {
      const auto [knot, t] = KnotOf(value);
      return knots[knot] + t * (knots[knot + 1] - knots[knot]);
    });
  });
}

Match::Match(Workspace &                     work,
             const std::vector<Resolution> & resolutions,
             std::size_t                     level,
             const FloatPlane &              fixed,
             const Frame &                   warped,
             std::size_t                     window)
  : m_Work(work)
  , m_Resolutions(resolutions)
  , m_Level(level)
  , m_Fixed(fixed)
  , m_Warped(warped)
{
  // Each result takes the place of a moment.
  const auto moments = Moments(std::min(level + window, resolutions.size() - 1));
  std::tie(m_Gain, m_Offset, m_Noise, m_Explained, m_Unexplained, std::ignore) = std::tuple_cat(moments);
  double total = 1e-12;
  double unexplained = total;
  double textured = 1;
  ForEachPixel({ {}, m_Gain.size }, [&](const Index & pixel) {
    const auto  at = [place = m_Gain.Row(pixel[1], pixel[2]) + pixel[0] -
                             m_Gain.data](const FloatPlane & plane) -> float & { return plane.data[place]; };
    const float share = at(moments[0]) + 1e-6F;
    const float f = at(moments[1]) / share;
    const float m = at(moments[4]) / share;
    const float ff = std::max(at(moments[2]) / share - f * f, 0.0F);
    const float mm = std::max(at(moments[5]) / share - m * m, 0.0F);
    const float fm = at(moments[3]) / share - f * m;
    const float gain = std::max((fm + FlatVariance) / (mm + FlatVariance), 0.0F);
    const float noise = std::max(ff - 2 * gain * fm + gain * gain * mm, 0.0F);
    at(m_Gain) = gain;
    at(m_Offset) = f - gain * m;
    at(m_Noise) = noise;
    at(m_Explained) = share * std::max(ff - noise, 0.0F);
    at(m_Unexplained) = share * noise;
    total += share * ff;
    unexplained += share * noise;
    textured += share * ff / (ff + FlatVariance);
  });
  m_Agreement = static_cast<float>(std::max(1 - unexplained / total, 0.0));
  const auto floor = static_cast<float>(LeastNoise + MeanNoiseShare * unexplained / textured);
  for (const FloatPlane & plane : moments)
  {
    Assign(
      work, plane, [&](Count y, Count z) { return RowOf(plane, y, z) + (plane.data == m_Noise.data ? floor : 0); });
  }
}

std::array<FloatPlane, 6>
Match::Moments(std::size_t windows) const
{
  std::array<FloatPlane, 6> moments;
  std::generate(moments.begin(), moments.end(), [&] { return m_Work.arena.New<float>(m_Resolutions[windows].size); });

  const PlaneArena::Scope scope(m_Work.arena);
  const FloatPlane        once = m_Work.arena.New<float>(m_Fixed.size);
  const FloatPlane        twice = m_Work.arena.New<float>(m_Fixed.size);
  auto                    next = moments.begin();
  const auto              average = [&](const FloatPlane & product, const FloatPlane & a, const FloatPlane & b) {
    Assign(m_Work, product, [&](Count y, Count z) { return RowOf(a, y, z) * RowOf(b, y, z); });
    Transfer(m_Work, m_Resolutions, product, *next++);
  };
  Transfer(m_Work, m_Resolutions, m_Warped.weights, *next++);
  average(once, m_Warped.weights, m_Fixed);
  average(twice, once, m_Fixed);
  average(twice, once, m_Warped.values);
  average(once, m_Warped.weights, m_Warped.values);
  average(twice, once, m_Warped.values);
  return moments;
}

FloatPlane
Match::Misfit(std::size_t level) const
{
  // This share keeps the ratio finite where nothing is explained.
  constexpr float least = 0.02F;

  const FloatPlane misfit = Transferred(m_Work, m_Resolutions, m_Unexplained, level);
  const FloatPlane explained = Transferred(m_Work, m_Resolutions, m_Explained, level);
  Blur(m_Work, m_Resolutions[level], misfit, 0.25F);
  Blur(m_Work, m_Resolutions[level], explained, 0.25F);
  const float common = (1 - m_Agreement) / (m_Agreement + least);
  Assign(m_Work, misfit, [&](Count y, Count z) {
    const auto own = RowOf(misfit, y, z);
    return CommonMisfit * common +
           (1 - CommonMisfit) * (own + FlatVariance * common) / (RowOf(explained, y, z) + least * own + FlatVariance);
  });
  return misfit;
}

// With the residual r, its slope g in δ and the noise's precision τ: h = τ r g and J = τ g gᵀ.
InformationPlanes
Match::Information(std::size_t level, Slopes kind) const
{
  const unsigned    dimension = m_Work.dimension;
  InformationPlanes information;
  std::generate_n(
    information.begin(), NodeNumbers(dimension), [&] { return m_Work.arena.New<float>(m_Resolutions[level].size); });

  const PlaneArena::Scope scope(m_Work.arena);
  const FloatPlane        gain = Transferred(m_Work, m_Resolutions, m_Gain, m_Level);
  const FloatPlane        residual = Transferred(m_Work, m_Resolutions, m_Offset, m_Level);
  const FloatPlane        precision = Transferred(m_Work, m_Resolutions, m_Noise, m_Level);
  const FlowPlanes        slopes = m_Work.NewFlow(m_Fixed.size);
  const auto              scales = m_Resolutions[m_Level].Scales();
  ForEachRow(m_Work.execution, m_Fixed.size, [&](Count y, Count z, unsigned) {
    const auto row = [&](const FloatPlane & plane) { return RowOf(plane, y, z); };
    row(residual) = row(m_Fixed) - row(gain) * row(m_Warped.values) - row(residual);
    auto noise = row(precision);
    for (unsigned i = 0; i < dimension; ++i)
    {
      row(slopes[i]) =
        scales[i] / 2 * row(gain) * (RowOf(m_Warped.values, y, z, i, 1) - RowOf(m_Warped.values, y, z, i, -1));
      noise += PlaceVariance * row(slopes[i]).square();
    }
    row(precision) = row(m_Warped.weights) / (noise + ResidualShare * row(residual).square());
  });

  const float unit = 1 / SideOf(m_Resolutions, m_Level);
  const auto average = [&, &product = gain](unsigned number, float factor, const FloatPlane & a, const FloatPlane & b) {
    Assign(m_Work, product, [&](Count y, Count z) {
      return factor * RowOf(precision, y, z) * RowOf(a, y, z) * RowOf(b, y, z);
    });
    Transfer(m_Work, m_Resolutions, product, information[number]);
  };
  for (unsigned i = 0; i < dimension; ++i)
  {
    average(i, unit, slopes[i], residual);
  }
  FlowPlanes others = slopes;
  for (unsigned i = 0; i < dimension && kind == Slopes::Shared; ++i)
  {
    Assign(m_Work, others[i] = m_Work.arena.New<float>(m_Fixed.size), [&](Count y, Count z) {
      return scales[i] / 2 * (RowOf(m_Fixed, y, z, i, 1) - RowOf(m_Fixed, y, z, i, -1));
    });
  }
  ForEachEntry(dimension, [&](unsigned k, unsigned i, unsigned j) { average(k, unit * unit, slopes[i], others[j]); });
  return information;
}

} // namespace mstree::detail
