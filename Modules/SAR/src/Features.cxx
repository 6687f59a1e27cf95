// The nine features of Irving's appendix C.4, and the shape. Documentation/Sar.md defines them.

#include "Screening.h"
#include "mstree/detail/Constants.h"
#include "mstree/Pieces.h"

namespace mstree::detail
{
namespace
{

/** Speckle alone exceeds these CFAR statistics in 1 of 16 pixels, and in 1 of 1,500. */
constexpr float ObjectStatistic = 1.25F;
constexpr float BrightStatistic = 2;

/** For a local model, what is so many decibels below an object's peak is left out, so that no brightness makes it grow
 *  without end. */
constexpr float FeatureRange = 35;

/** Sums of a quantity over rectangles, whose parts outside the box count as 0. */
class SummedArea
{
public:
  template <typename TValue>
  SummedArea(const Box & box, const TValue & value)
    : m_Box(box)
    , m_Sums(static_cast<std::size_t>((box.size[0] + 1) * (box.size[1] + 1)))
  {
    const std::ptrdiff_t stride = box.size[0] + 1;
    for (std::ptrdiff_t y = 0; y < box.size[1]; ++y)
    {
      double * row = &m_Sums[static_cast<std::size_t>((y + 1) * stride + 1)];
      double   sum = 0;
      for (std::ptrdiff_t x = 0; x < box.size[0]; ++x)
      {
        sum += value(Index{ box.start[0] + x, box.start[1] + y, 0 });
        row[x] = row[x - stride] + sum;
      }
    }
  }

  /** The ends are not included. */
  [[nodiscard]] double
  Sum(std::ptrdiff_t left, std::ptrdiff_t right, std::ptrdiff_t top, std::ptrdiff_t bottom) const
  {
    const auto inside = [&](std::ptrdiff_t at, unsigned axis) {
      return std::clamp<std::ptrdiff_t>(at - m_Box.start[axis], 0, m_Box.size[axis]);
    };
    const double * upper = &m_Sums[static_cast<std::size_t>(inside(top, 1) * (m_Box.size[0] + 1))];
    const double * lower = &m_Sums[static_cast<std::size_t>(inside(bottom, 1) * (m_Box.size[0] + 1))];
    return lower[inside(right, 0)] - lower[inside(left, 0)] - upper[inside(right, 0)] + upper[inside(left, 0)];
  }

private:
  Box                 m_Box;
  std::vector<double> m_Sums;
};

/** The measured pixels of the template that is brightest, at any angle and near the centroid. */
std::vector<Index>
MatchTemplate(const Screening & screening, const Cluster & cluster, const Templates & templates, const Box & box)
{
  const auto statistic = [&](const Index & pixel) {
    const float value = screening.Statistic(pixel);
    return std::isnan(value) ? 0 : value;
  };
  const SummedArea area(box, statistic);
  const Index      centre{ std::lround(cluster.column), std::lround(cluster.row), 0 };
  const Index      step{ std::max<std::ptrdiff_t>(box.size[0] / 30, 1), std::max<std::ptrdiff_t>(box.size[1] / 30, 1) };

  double                              brightest = -HUGE_VAL;
  Index                               place = centre;
  const std::vector<Templates::Run> * shape = templates.shapes.data();
  for (const std::vector<Templates::Run> & runs : templates.shapes)
  {
    ForEachPixel({ { -2, -2, 0 }, { 5, 5, 1 } }, [&](const Index & shift) {
      const Index at{ centre[0] + shift[0] * step[0], centre[1] + shift[1] * step[1], 0 };
      double      sum = 0;
      double      count = 0;
      for (const Templates::Run & run : runs)
      {
        sum += area.Sum(at[0] + run.begin, at[0] + run.end, at[1] + run.y, at[1] + run.y + 1);
        count += static_cast<double>(run.end - run.begin);
      }
      if (sum / count > brightest)
      {
        std::tie(brightest, place, shape) = std::tuple(sum / count, at, &runs);
      }
    });
  }

  std::vector<Index> pixels;
  for (const Templates::Run & run : *shape)
  {
    for (Index pixel{ place[0] + run.begin, place[1] + run.y, 0 }; pixel[0] < place[0] + run.end; ++pixel[0])
    {
      if (Contains(box, pixel) && !std::isnan(screening.Statistic(pixel)))
      {
        pixels.push_back(pixel);
      }
    }
  }
  return pixels.empty() ? std::vector{ cluster.brightest } : pixels;
}

/** From how many 2×2 boxes cover the pixels, on the best of the four grids: 0 for dust, 1 for a line, 2 for a blob. */
double
FractalDimension(const std::vector<Index> & pixels)
{
  std::size_t fewest = pixels.size();
  for (std::ptrdiff_t grid = 0; grid < 4; ++grid)
  {
    std::vector<std::pair<std::ptrdiff_t, std::ptrdiff_t>> boxes(pixels.size());
    std::transform(pixels.begin(), pixels.end(), boxes.begin(), [grid](const Index & pixel) {
      return std::pair((pixel[0] + grid % 2) / 2, (pixel[1] + grid / 2) / 2);
    });
    std::sort(boxes.begin(), boxes.end());
    fewest = std::min(fewest, static_cast<std::size_t>(std::unique(boxes.begin(), boxes.end()) - boxes.begin()));
  }
  return std::log2(static_cast<double>(pixels.size()) / static_cast<double>(fewest));
}

void
MeasureTexture(const SarLevel & decibels, std::vector<Index> pixels, SarRegion & region)
{
  constexpr std::size_t scatterers = 50;

  const auto        level = [&](const Index & pixel) { return decibels.At(pixel[0], pixel[1]); };
  const std::size_t top = (pixels.size() + 19) / 20;
  const std::size_t sorted = std::min(pixels.size(), std::max(top, scatterers));
  std::partial_sort(pixels.begin(),
                    pixels.begin() + static_cast<std::ptrdiff_t>(sorted),
                    pixels.end(),
                    [&](const Index & a, const Index & b) { return level(a) > level(b); });
  double sum = 0;
  double squares = 0;
  double power = 0;
  double topPower = 0;
  for (std::size_t i = 0; i < pixels.size(); ++i)
  {
    const float below = level(pixels[i]) - level(pixels[0]);
    sum += below;
    squares += 1.0 * below * below;
    power += std::exp(0.23025851F * below);
    topPower = i < top ? power : topPower;
  }
  const auto count = static_cast<double>(pixels.size());
  FeatureOf(region, SarFeature::StandardDeviation) =
    std::sqrt(std::max(squares - sum * sum / count, 0.0) / std::max(count - 1, 1.0));
  FeatureOf(region, SarFeature::RankFillRatio) = 100 * topPower / power;

  // Quantized amplitudes tie, and rounding must not choose among them.
  const float faintest = level(pixels[std::min(pixels.size(), scatterers) - 1]) - 1e-4F;
  pixels.erase(std::remove_if(pixels.begin(), pixels.end(), [&](const Index & p) { return level(p) < faintest; }),
               pixels.end());
  FeatureOf(region, SarFeature::FractalDimension) = FractalDimension(pixels);
}

bool
IsBright(const Screening & screening, const Index & pixel, float statistic, float decibels)
{
  return screening.Statistic(pixel) > statistic && screening.decibels.At(pixel[0], pixel[1]) >= decibels;
}

/** A rank filter keeps the pixels in whose neighbourhood 2 of 5 are bright, which closes holes and drops speckle. The
 *  object is what of that is connected to the template, with the cluster's brightest pixel. */
std::vector<Index>
PrincipalObject(const Screening &          screening,
                const Cluster &            cluster,
                const std::vector<Index> & inTemplate,
                const Box &                box,
                double                     targetLength,
                float                      faintest)
{
  const SummedArea bright(box,
                          [&](const Index & pixel) { return IsBright(screening, pixel, ObjectStatistic, faintest); });
  const long       across = std::lround(targetLength / 16 / screening.pixelSize[0]);
  const long       down = std::lround(targetLength / 16 / screening.pixelSize[1]);
  const double     needed = 0.4 * static_cast<double>((2 * across + 1) * (2 * down + 1)) - 1e-9;

  std::vector<Index> object{ cluster.brightest };
  std::vector<bool>  isSeen(PixelCount(box.size));
  const auto         visit = [&](const Index & pixel) {
    if (!Contains(box, pixel) || pixel == cluster.brightest)
    {
      return;
    }
    const std::size_t i = PlaceIn(box, pixel);
    if (!isSeen[i] &&
        bright.Sum(pixel[0] - across, pixel[0] + across + 1, pixel[1] - down, pixel[1] + down + 1) >= needed)
    {
      object.push_back(pixel);
    }
    isSeen[i] = true;
  };
  std::for_each(inTemplate.begin(), inTemplate.end(), visit);
  for (std::size_t next = 0; next < object.size(); ++next) // NOLINT(modernize-loop-convert): it grows.
  {
    ForEachPixel({ { object[next][0] - 1, object[next][1] - 1, 0 }, { 3, 3, 1 } }, visit);
  }
  return object;
}

void
MeasureSize(const std::vector<Index> & object, const PixelSize & pixelSize, SarRegion & region)
{
  const auto count = static_cast<double>(object.size());
  double     squaredDiagonal = 0;
  double     squaredRadius = 0;
  for (unsigned axis = 0; axis < 2; ++axis)
  {
    double least = 0;
    double most = 0;
    double sum = 0;
    double squares = 0;
    for (const Index & pixel : object)
    {
      const auto at = static_cast<double>(pixel[axis] - object[0][axis]);
      least = std::min(least, at);
      most = std::max(most, at);
      sum += at;
      squares += at * at;
    }
    squaredDiagonal += std::pow((most - least + 1) * pixelSize[axis], 2);
    squaredRadius += (squares / count - std::pow(sum / count, 2) + 1.0 / 12) * std::pow(pixelSize[axis], 2);
  }
  const double mass = count * pixelSize[0] * pixelSize[1];
  FeatureOf(region, SarFeature::Mass) = mass;
  FeatureOf(region, SarFeature::Diameter) = std::sqrt(squaredDiagonal);
  FeatureOf(region, SarFeature::RotationalInertia) = squaredRadius / (mass / 6);
}

void
MeasureContrast(const Screening & screening, const std::vector<Index> & object, SarRegion & region)
{
  double peak = -HUGE_VAL;
  double sum = 0;
  double bright = 0;
  double count = 0;
  for (const Index & pixel : object)
  {
    if (const double statistic = screening.Statistic(pixel); !std::isnan(statistic))
    {
      peak = std::max(peak, statistic);
      sum += statistic;
      bright += statistic > BrightStatistic ? 1 : 0;
      ++count;
    }
  }
  FeatureOf(region, SarFeature::PeakCfar) = peak;
  FeatureOf(region, SarFeature::MeanCfar) = sum / count;
  FeatureOf(region, SarFeature::PercentBrightCfar) = 100 * bright / count;
}

} // namespace

Templates::Templates(double targetLength, const PixelSize & pixelSize)
{
  constexpr int angles = 12;

  const long across = std::lround(targetLength / pixelSize[0]);
  const long down = std::lround(targetLength / pixelSize[1]);
  for (int angle = 0; angle < angles; ++angle)
  {
    const std::complex<double> turn = std::polar(1.0, Pi * angle / angles);
    std::vector<Run> &         runs = shapes.emplace_back();
    ForEachPixel({ { -across, -down, 0 }, { 2 * across + 1, 2 * down + 1, 1 } }, [&](const Index & pixel) {
      const std::complex<double> at =
        turn * std::complex(static_cast<double>(pixel[0]) * pixelSize[0], static_cast<double>(pixel[1]) * pixelSize[1]);
      if (std::max(2 * std::abs(at.real()), 4 * std::abs(at.imag())) <= targetLength * (1 - 1e-9))
      {
        if (runs.empty() || runs.back().y != pixel[1])
        {
          runs.push_back({ pixel[1], pixel[0], pixel[0] });
        }
        ++runs.back().end;
      }
    });
  }
}

SarRegion
MeasureFeatures(const Screening & screening, const Cluster & cluster, const Templates & templates, double targetLength)
{
  const Box                box = screening.Around(cluster.column, cluster.row, targetLength);
  const std::vector<Index> inTemplate = MatchTemplate(screening, cluster, templates, box);
  const float              peak = screening.decibels.At(cluster.brightest[0], cluster.brightest[1]);
  std::vector<Index>       object = PrincipalObject(
    screening, cluster, inTemplate, box, targetLength, screening.isLocal ? peak - FeatureRange : -HUGE_VALF);

  SarRegion region{ cluster.column, cluster.row };
  MeasureTexture(screening.decibels, inTemplate, region);
  MeasureSize(object, screening.pixelSize, region);
  MeasureContrast(screening, object, region);
  // The rank filter's rim is no part of the shape. The first pixel is the brightest.
  const auto isFaint = [&](const Index & pixel) {
    return !IsBright(screening, pixel, ObjectStatistic, peak - ObjectRange);
  };
  object.erase(std::remove_if(object.begin() + 1, object.end(), isFaint), object.end());
  region.spread = SpreadOf(object);
  const SarShape shape = region.spread.Shape({ screening.pixelSize[0], 0 }, { 0, screening.pixelSize[1] });
  FeatureOf(region, SarFeature::Elongation) = shape.length / shape.width;
  return region;
}

} // namespace mstree::detail
