// The copies of a pixel share what their summaries carry, but each has innovations of its own. A weighted mean of those
// would vary too little, and show as smooth stripes, so they are blended with weights whose squares sum to 1.

#include "Tiling.h"
#include "mstree/GridModel.h"
#include "mstree/GridSweeps.h"
#include "mstree/NormalStream.h"
#include "mstree/TreeModel.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mstree
{
namespace
{
using detail::NormalStream;
using detail::Tiling;

/** Only innovations within a tile keep their variance, so tiles are large; their matrices grow with them. */
constexpr std::size_t MostCopiesInTile = 16384;

Matrix
Draw(Eigen::Index rows, Eigen::Index columns, NormalStream & normal)
{
  Matrix noise(rows, columns);
  std::generate_n(noise.data(), noise.size(), std::ref(normal));
  return noise;
}

/** B in x = coupling z + B w. */
Matrix
NoiseGain(const GridModel::Level & level)
{
  return SquareRoot(level.covariance - level.coupling * level.coupling.transpose());
}

/** Draws the pixels of a tile, in memory order. */
class TileSampler
{
public:
  TileSampler(const GridModel & model, const Tiling & tiling)
    : m_FromSummary(model.levels[0].coupling)
    , m_Levels{ { NoiseGain(model.levels[0]), {} } }
  {
    for (std::size_t child = 0; child < tiling.TileLevel(); ++child)
    {
      const Index &      size = model.tree.NodeSize(child + 1);
      const Eigen::Index half = m_FromSummary.cols();
      Matrix             fromState = Matrix::Zero(static_cast<Eigen::Index>(PixelCount(size)), 2 * half);
      Level &            level = m_Levels.emplace_back();
      for (const bool isSecond : { false, true })
      {
        const unsigned axis = model.tree.Splits()[child].axis;
        Eigen::Index   row = 0;
        ForEachPixel({ {}, model.tree.NodeSize(child) }, [&](Index pixel) {
          const double taper = tiling.ChildShare(child, isSecond, pixel[axis]).taper;
          pixel[axis] += isSecond ? model.tree.SiblingShift(child)[axis] : 0;
          const auto to = static_cast<Eigen::Index>(LinearIndex(pixel, size));
          fromState.row(to).segment(isSecond ? half : 0, half) = taper * m_FromSummary.row(row++);
          level.fromChildren.emplace_back(to, taper / std::hypot(taper, 1 - taper));
        });
      }
      level.fromNoise = fromState * NoiseGain(model.levels[child + 1]);
      m_FromSummary = fromState * model.levels[child + 1].coupling;
    }
  }

  /** The part that the tile's summary explains. */
  [[nodiscard]] Vector
  Explained(const Vector & summary) const
  {
    return m_FromSummary * summary;
  }

  /** The rest. */
  [[nodiscard]] Vector
  Innovations(NormalStream normal) const
  {
    Matrix       children;
    Eigen::Index count = Eigen::Index{ 1 } << m_Levels.size();
    for (const Level & level : m_Levels)
    {
      count /= 2;
      Matrix         nodes = level.fromNoise * Draw(level.fromNoise.cols(), count, normal);
      const double * value = children.data();
      for (Eigen::Index node = 0; node < count; ++node)
      {
        for (const auto & [pixel, weight] : level.fromChildren)
        {
          nodes(pixel, node) += weight * *value++;
        }
      }
      children.swap(nodes);
    }
    return children;
  }

private:
  struct Level
  {
    Matrix fromNoise;

    /** Where each pixel of the two children lies in their parent, and its weight. */
    std::vector<std::pair<Eigen::Index, double>> fromChildren;
  };

  Matrix             m_FromSummary;
  std::vector<Level> m_Levels;
};

/** One a column. */
Matrix
TileSummaries(const GridModel & model, const Tiling & tiling, NormalStream normal)
{
  Matrix summaries(0, 1);
  for (std::size_t level = tiling.Tree().RootLevel(); level > tiling.TileLevel(); --level)
  {
    const Matrix gain = NoiseGain(model.levels[level]);
    const Matrix states = model.levels[level].coupling * summaries + gain * Draw(gain.cols(), summaries.cols(), normal);
    const Eigen::Index half = states.rows() / 2;
    const auto &       children = tiling.Nodes(level - 1);
    summaries.resize(half, static_cast<Eigen::Index>(children.size()));
    for (std::size_t child = 0; child < children.size(); ++child)
    {
      const std::size_t parent = children[child].parent;
      const bool        isSecond = tiling.Nodes(level)[parent].children[1] == child;
      summaries.col(static_cast<Eigen::Index>(child)) =
        states.col(static_cast<Eigen::Index>(parent)).segment(isSecond ? half : 0, half);
    }
  }
  return summaries;
}

/** The sum of the tiles' squared tapers at a pixel is the product of these three. */
std::array<std::vector<double>, MaximumDimension>
SquaredTapers(const Tiling & tiling)
{
  std::array<std::vector<double>, MaximumDimension> squares;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    squares[axis].resize(tiling.Tree().ImageSize()[axis]);
    for (std::size_t tile = 0; tile < tiling.TileCount(); ++tile)
    {
      const Box box = tiling.Visible(tile);
      if (box.start[0] + box.start[1] + box.start[2] == box.start[axis])
      {
        const auto shares = tiling.SharesAlongAxes(tile)[axis];
        for (std::ptrdiff_t i = 0; i < box.size[axis]; ++i)
        {
          squares[axis][box.start[axis] + i] += shares[i].taper * shares[i].taper;
        }
      }
    }
  }
  return squares;
}

} // namespace

std::vector<double>
Sample(const GridModel & model, std::uint64_t seed, const Execution & execution)
{
  model.Validate();
  const Tiling      tiling(model.tree, MostCopiesInTile, 1);
  const TileSampler sampler(model, tiling);
  const Matrix      summaries = TileSummaries(model, tiling, NormalStream(seed, 0));
  const auto        squares = SquaredTapers(tiling);

  const std::size_t tilePixels = PixelCount(tiling.TileSize());
  const std::size_t waveSize =
    std::min<std::size_t>(std::size_t{ 16 } * std::max(execution.workers, 1U), tiling.TileCount());
  std::vector<double> image(PixelCount(model.tree.ImageSize()));
  std::vector<double> wave(waveSize * tilePixels);
  for (std::size_t begin = 0; begin < tiling.TileCount(); begin += waveSize)
  {
    execution.Report(static_cast<double>(begin) / static_cast<double>(tiling.TileCount()));
    const std::size_t count = std::min(waveSize, tiling.TileCount() - begin);
    ParallelFor(execution, count, [&](std::size_t item, unsigned) {
      const std::size_t tile = begin + item;
      const Vector      explained = sampler.Explained(summaries.col(static_cast<Eigen::Index>(tile)));
      const Vector      innovations = sampler.Innovations(NormalStream(seed, tile + 1));
      const auto        shares = tiling.SharesAlongAxes(tile);
      const Box         box = tiling.Visible(tile);
      ForEachPixel({ {}, box.size }, [&](const Index & pixel) {
        double taper = 1;
        double square = 1;
        for (unsigned axis = 0; axis < MaximumDimension; ++axis)
        {
          taper *= shares[axis][pixel[axis]].taper;
          square *= squares[axis][box.start[axis] + pixel[axis]];
        }
        const auto i = static_cast<Eigen::Index>(LinearIndex(pixel, tiling.TileSize()));
        wave[item * tilePixels + i] = taper * (explained[i] + innovations[i] / std::sqrt(square));
      });
    });
    std::vector<std::size_t> tiles(count);
    std::iota(tiles.begin(), tiles.end(), begin);
    tiling.Accumulate(tiles.data(), count, wave.data(), { {}, model.tree.ImageSize() }, image.data(), execution);
  }
  execution.Report(1);
  return image;
}

} // namespace mstree
