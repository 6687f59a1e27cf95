#include "Planes.h"

namespace mstree::detail
{
namespace
{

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
