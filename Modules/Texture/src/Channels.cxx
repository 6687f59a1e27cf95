// From an image's bands to the planes that are measured.

#include "Planes.h"

#include "mstree/Error.h"
#include "mstree/SymmetricEigen.h"

namespace mstree::detail
{
namespace
{

/** Whether the bands, in the order of TextureMeasure::matrix, hold matrices that a covariance could be. */
bool
IsPolarimetric(const Matrix & bands, const std::vector<unsigned> & order)
{
  constexpr double rounding = 1.05;
  constexpr double fewestValid = 0.98;
  constexpr double fewestNegative = 0.002;

  const std::size_t side = order.size() == 4 ? 2 : 3;
  const auto        entry = [&](std::size_t i) { return bands.col(order[i]).array(); };
  const auto        rows = static_cast<double>(bands.rows());
  Eigen::Index      negative = 0;
  for (std::size_t i = 0, next = side; i < side; ++i)
  {
    for (std::size_t j = i + 1; j < side; ++j, next += 2)
    {
      const auto squares = entry(next).square() + entry(next + 1).square();
      if ((entry(i) >= 0 && entry(j) >= 0 && squares <= rounding * entry(i) * entry(j)).count() < fewestValid * rows)
      {
        return false;
      }
      negative += (entry(next + 1) < 0).count();
    }
  }
  return static_cast<double>(negative) > fewestNegative * rows;
}

std::vector<unsigned>
MatrixOrder(const Matrix & bands, BandKind kind)
{
  // The upper triangle row by row, as PolSARpro and SNAP have it; and the diagonal first.
  const std::vector<std::vector<unsigned>> orders{
    { 0, 3, 1, 2 }, { 0, 1, 2, 3 }, { 0, 5, 8, 1, 2, 3, 4, 6, 7 }, { 0, 1, 2, 3, 4, 5, 6, 7, 8 }
  };
  for (const std::vector<unsigned> & order : orders)
  {
    if (kind != BandKind::Plain && static_cast<Eigen::Index>(order.size()) == bands.cols() &&
        IsPolarimetric(bands, order))
    {
      return order;
    }
  }
  if (kind == BandKind::Polarimetric)
  {
    throw Error("the bands are no polarimetric matrices: those have 4 or 9 bands in linear power, with the upper "
                "triangle row by row or the diagonal first, and each real part before its imaginary part");
  }
  return {};
}

/** `floors` keep the logarithm of a power of 0 finite. */
Matrix
LogPowers(const Matrix & bands, const TextureMeasure & measure, const Vector & floors)
{
  Matrix logs(bands.rows(), floors.size());
  for (Eigen::Index k = 0; k < logs.cols(); ++k)
  {
    logs.col(k) = (bands.col(measure.matrix[k]).array().abs() + floors[k]).log();
  }
  return logs;
}

constexpr double LeastPower = 1e-4;

} // namespace

Matrix
ReadBands(const TextureImage & image, const Box & box)
{
  Matrix                   bands(PixelCount(box.size), image.bands.size());
  std::vector<Measurement> row(box.size[0]);
  double *                 next = bands.data();
  for (const MeasurementReader & read : image.bands)
  {
    ForEachPixel({ box.start, { 1, box.size[1], box.size[2] } }, [&](const Index & start) {
      read({ start, { box.size[0], 1, 1 } }, row.data());
      for (const Measurement & own : row)
      {
        const bool isMissing = IsMissing(own) || own.gain == 0;
        if (!isMissing && !std::isfinite(own.gain))
        {
          throw Error("a measurement in row " + std::to_string(start[1]) + " needs a finite gain");
        }
        *next++ = isMissing ? NAN : own.value / own.gain;
      }
    });
  }
  return bands;
}

TextureMeasure
FitChannels(const Matrix & bands, BandKind kind)
{
  constexpr double leastVariance = 1e-5;
  constexpr double byChance = 0.25;

  TextureMeasure measure{ static_cast<unsigned>(bands.cols()), MatrixOrder(bands, kind) };
  Vector         floors(measure.Channels());
  for (Eigen::Index k = 0; k < floors.size() && !measure.matrix.empty(); ++k)
  {
    floors[k] = LeastPower * LeastPower * bands.col(measure.matrix[k]).cwiseAbs().mean() + 1e-300;
  }
  Matrix channels = measure.matrix.empty() ? bands : LogPowers(bands, measure, floors);
  for (Eigen::Index k = 0; k < channels.cols(); ++k)
  {
    const double centre = channels.col(k).mean();
    const double spread = std::sqrt((channels.col(k).array() - centre).square().mean());
    if (!std::isfinite(spread))
    {
      throw Error("band " + std::to_string(k + 1) + " has values beyond 1e150; do they mark gaps?");
    }
    measure.centres.push_back(centre);
    measure.spreads.push_back(spread > 1e-12 * std::abs(centre) ? spread : 1);
    channels.col(k) = (channels.col(k).array() - centre) / measure.spreads.back();
  }

  // A chance correlation would mix bands that have nothing to do with each other.
  Matrix correlations = channels.transpose() * channels / channels.rows();
  for (Eigen::Index k = 0; k < correlations.cols(); ++k)
  {
    if ((correlations.col(k).array().abs() > byChance).count() == 1)
    {
      correlations.col(k) = Vector::Unit(correlations.rows(), k);
      correlations.row(k) = correlations.col(k).transpose().eval();
    }
  }
  const auto [variances, axes] = DecomposeSymmetric(correlations);
  const auto most = std::min<Eigen::Index>(variances.size(), TextureMeasure::MostComponents);
  for (Eigen::Index k = 0; k < most && (k == 0 || variances[k] > leastVariance); ++k)
  {
    const double factor = std::copysign(1 / std::sqrt(std::max(variances[k], leastVariance)), axes.col(k).sum());
    for (Eigen::Index i = 0; i < axes.rows(); ++i)
    {
      measure.components.push_back(static_cast<float>(factor * axes(i, k)));
    }
  }
  return measure;
}

Planes
ReadPlanes(const TextureMeasure & measure, const TextureImage & image, const Box & box)
{
  // Squares of larger values would overflow.
  constexpr float largest = 1e9;

  const auto   count = static_cast<Eigen::Index>(measure.Channels());
  const auto   components = static_cast<Eigen::Index>(measure.components.size()) / count;
  const Vector centres = Vector::Map(measure.centres.data(), count);
  const Matrix bands = ReadBands(image, box);
  const Matrix logs = measure.matrix.empty() ? Matrix() : LogPowers(bands, measure, LeastPower * centres.array().exp());

  Eigen::MatrixXf channels(bands.rows(), count);
  for (Eigen::Index k = 0; k < count; ++k)
  {
    channels.col(k) =
      (((measure.matrix.empty() ? bands : logs).col(k).array() - centres[k]) / measure.spreads[k]).cast<float>();
  }
  Planes planes{ box.size, Eigen::MatrixXf::Zero(bands.rows(), components + (bands.cols() > 1 ? bands.cols() : 0)) };
  for (Eigen::Index i = 0; i < components * count; ++i)
  {
    planes.values.col(i / count) += measure.components[i] * channels.col(i % count);
  }
  for (Eigen::Index k = 0; components + k < planes.values.cols(); ++k)
  {
    if (measure.matrix.empty())
    {
      planes.values.col(components + k) = channels.col(k);
    }
    else
    {
      planes.values.col(components + k) = (bands.col(measure.matrix[k]) * std::exp(-centres.mean())).cast<float>();
    }
  }
  for (Eigen::Index k = 0; k < planes.values.cols(); ++k)
  {
    for (Eigen::Index i = 0; i < planes.values.rows(); ++i)
    {
      if (!(std::abs(planes.values(i, k)) < largest))
      {
        planes.values(i, k) = 0;
        planes.Hide(i);
      }
    }
  }
  return planes;
}

} // namespace mstree::detail
