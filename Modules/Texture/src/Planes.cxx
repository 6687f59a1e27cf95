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

/** The weights of the four samples around a place that is `t` beyond the second. */
Eigen::Array4f
InterpolationWeights(float t, float crispness)
{
  // Keys's kernel with a = -3/4 is about as crisp as a spline.
  const float          s = 1 - t;
  const Eigen::Array4f linear(0, s, t, 0);
  const Eigen::Array4f cubic(
    -0.75F * t * s * s, 1 + t * t * (1.25F * t - 2.25F), 1 + s * s * (1.25F * s - 2.25F), -0.75F * s * t * t);
  return linear + crispness * (cubic - linear);
}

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

Eigen::ArrayXXf
SliceOf(const Planes & planes, Eigen::Index column, const std::array<unsigned, 3> & axes, std::ptrdiff_t slice)
{
  const Index     strides{ 1, planes.size[0], planes.size[0] * planes.size[1] };
  Eigen::ArrayXXf image(planes.size[axes[0]], planes.size[axes[1]]);
  for (Eigen::Index y = 0; y < image.cols(); ++y)
  {
    for (Eigen::Index x = 0; x < image.rows(); ++x)
    {
      const Eigen::Index i = x * strides[axes[0]] + y * strides[axes[1]] + slice * strides[axes[2]];
      image(x, y) = planes.IsMeasured(i) ? planes.values(i, column) : NAN;
    }
  }
  return image;
}

float
MeasuredMean(const Planes & planes, Eigen::Index column)
{
  double sum = 0;
  double count = 0;
  for (Eigen::Index i = 0; i < planes.values.rows(); ++i)
  {
    sum += planes.IsMeasured(i) ? planes.values(i, column) : 0;
    count += planes.IsMeasured(i) ? 1 : 0;
  }
  return static_cast<float>(sum / std::max(count, 1.0));
}

double
ScatteredGaps(const Planes & planes)
{
  double pairs = 0;
  double broken = 0;
  for (std::size_t i = 1; i < PixelCount(planes.size); ++i)
  {
    pairs += planes.IsMeasured(i - 1) ? 1 : 0;
    broken += planes.IsMeasured(i - 1) && !planes.IsMeasured(i) ? 1 : 0;
  }
  return broken / std::max(pairs, 1.0);
}

double
Scramble(const Index & place, std::size_t seed)
{
  std::uint64_t bits = seed;
  for (const std::ptrdiff_t number : place)
  {
    bits = (bits + static_cast<std::uint64_t>(number) + 1) * 0x9E3779B97F4A7C15U;
    bits ^= bits >> 29U;
  }
  return static_cast<double>((bits * 0xBF58476D1CE4E5B9U) >> 11U) * 0x1p-53;
}

void
Thin(Planes & planes, const Index & origin, const std::function<double(const Index &)> & share)
{
  const double measured = 1 - ScatteredGaps(planes);
  std::size_t  i = 0;
  ForEachPixel({ origin, planes.size }, [&](const Index & pixel) {
    if (Scramble(pixel, 0) * measured > 1 - share(pixel))
    {
      planes.Hide(i);
    }
    ++i;
  });
}

std::array<double, 2>
Pose::Source(const Index & pixel, const Index & size) const
{
  const double middleX = static_cast<double>(size[0] - 1) / 2;
  const double middleY = static_cast<double>(size[1] - 1) / 2;
  const double x = (static_cast<double>(pixel[0]) - middleX) / scale;
  const double y = (static_cast<double>(pixel[1]) - middleY) / scale;
  return { middleX + cosine * x - sine * y, middleY + sine * x + cosine * y };
}

Planes
Resample(const Planes & planes, const Pose & pose)
{
  const Index & size = planes.size;
  Planes        result{ size, Eigen::MatrixXf::Zero(planes.values.rows(), planes.values.cols()) };
  ForEachPixel({ {}, size }, [&](const Index & pixel) {
    const auto [x, y] = pose.Source(pixel, size);
    const auto  i = static_cast<Eigen::Index>(LinearIndex(pixel, size));
    const Index nearest = pose.Nearest(pixel, size);
    if (!Contains({ {}, size }, nearest) || !planes.IsMeasured(LinearIndex(nearest, size)))
    {
      result.Hide(i);
      return;
    }
    const Index          corner{ std::lround(std::floor(x)), std::lround(std::floor(y)), pixel[2] };
    const Eigen::Array4f across = InterpolationWeights(static_cast<float>(x - std::floor(x)), pose.crispness);
    const Eigen::Array4f down = InterpolationWeights(static_cast<float>(y - std::floor(y)), pose.crispness);
    ForEachPixel({ {}, { 4, 4, 1 } }, [&](const Index & tap) {
      std::size_t from = LinearIndex({ std::clamp<std::ptrdiff_t>(corner[0] + tap[0] - 1, 0, size[0] - 1),
                                       std::clamp<std::ptrdiff_t>(corner[1] + tap[1] - 1, 0, size[1] - 1),
                                       pixel[2] },
                                     size);
      from = planes.IsMeasured(from) ? from : LinearIndex(nearest, size);
      for (Eigen::Index k = 0; k < planes.values.cols(); ++k)
      {
        result.values(i, k) += across[tap[0]] * down[tap[1]] * planes.values(static_cast<Eigen::Index>(from), k);
      }
    });
  });
  return result;
}

// A gap starts from the image of half the size, and then relaxes to what a smooth Markov field expects of it.
void
FillGaps(Eigen::ArrayXXf & image)
{
  constexpr int   sweeps = 4;
  constexpr float corners = -0.2F;

  const Eigen::Index                       width = image.rows();
  const Eigen::Index                       height = image.cols();
  std::vector<std::array<Eigen::Index, 2>> gaps;
  Eigen::ArrayXXf                          sums = Eigen::ArrayXXf::Zero((width + 1) / 2, (height + 1) / 2);
  Eigen::ArrayXXf                          counts = sums;
  for (Eigen::Index y = 0; y < height; ++y)
  {
    for (Eigen::Index x = 0; x < width; ++x)
    {
      if (std::isnan(image(x, y)))
      {
        gaps.push_back({ x, y });
        continue;
      }
      sums(x / 2, y / 2) += image(x, y);
      ++counts(x / 2, y / 2);
    }
  }
  if (gaps.empty() || static_cast<Eigen::Index>(gaps.size()) == image.size())
  {
    image = image.isNaN().select(0, image);
    return;
  }
  sums /= counts;
  FillGaps(sums);
  for (const auto & [x, y] : gaps)
  {
    image(x, y) = sums(x / 2, y / 2);
  }
  for (int sweep = 0; sweep < sweeps; ++sweep)
  {
    for (const auto & [x, y] : gaps)
    {
      const Eigen::Index left = std::max<Eigen::Index>(x - 1, 0);
      const Eigen::Index up = std::max<Eigen::Index>(y - 1, 0);
      const Eigen::Index right = std::min(x + 1, width - 1);
      const Eigen::Index down = std::min(y + 1, height - 1);
      image(x, y) = (0.25F - corners) * (image(left, y) + image(right, y) + image(x, up) + image(x, down)) +
                    corners * (image(left, up) + image(right, up) + image(left, down) + image(right, down));
    }
  }
}

} // namespace mstree::detail
