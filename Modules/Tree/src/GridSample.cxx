#include "Tiling.h"
#include "mstree/GridModel.h"
#include "mstree/GridSweeps.h"
#include "mstree/NormalStream.h"
#include "mstree/TreeModel.h"

#include <algorithm>

namespace mstree
{
namespace
{
using detail::NormalStream;
using detail::Tiling;

class Sampler
{
public:
  explicit Sampler(const GridModel & model)
    : m_Model(model)
  {
    for (const auto & [covariance, coupling] : model.levels)
    {
      m_NoiseGains.push_back(SquareRoot(covariance - coupling * coupling.transpose()));
    }
  }

  /** From the summaries of some nodes of a level, one a column, to their states. */
  [[nodiscard]] Matrix
  States(std::size_t level, const Matrix & summaries, NormalStream & normal) const
  {
    Matrix noise(m_NoiseGains[level].cols(), summaries.cols());
    std::generate_n(noise.data(), noise.size(), std::ref(normal));
    return m_Model.levels[level].coupling * summaries + m_NoiseGains[level] * noise;
  }

  /** From the summary of a node to the pixels of all its leaves, in tree order. */
  [[nodiscard]] Matrix
  Leaves(std::size_t level, Matrix summaries, NormalStream & normal) const
  {
    for (; level > 0; --level)
    {
      const Matrix states = States(level, summaries, normal);
      summaries = Eigen::Map<const Matrix>(states.data(), states.rows() / 2, 2 * states.cols());
    }
    return States(0, summaries, normal);
  }

private:
  const GridModel &   m_Model;
  std::vector<Matrix> m_NoiseGains;
};

Matrix
TileSummaries(const Sampler & sampler, const Tiling & tiling, NormalStream normal)
{
  Matrix summaries(0, 1);
  for (std::size_t level = tiling.Tree().RootLevel(); level > tiling.TileLevel(); --level)
  {
    const Matrix       states = sampler.States(level, summaries, normal);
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

} // namespace

std::vector<double>
Sample(const GridModel & model, std::uint64_t seed, const Execution & execution)
{
  model.Validate();
  const Sampler sampler(model);
  const Tiling  tiling(model.tree);
  const Matrix  summaries = TileSummaries(sampler, tiling, NormalStream(seed, 0));

  const std::size_t tilePixels = PixelCount(tiling.TileSize());
  const std::size_t waveSize =
    std::min<std::size_t>(std::size_t{ 128 } * std::max(execution.workers, 1U), tiling.TileCount());
  std::vector<double> image(PixelCount(model.tree.ImageSize()));
  std::vector<double> wave;
  for (std::size_t begin = 0; begin < tiling.TileCount(); begin += waveSize)
  {
    execution.Report(static_cast<double>(begin) / static_cast<double>(tiling.TileCount()));
    const std::size_t count = std::min(waveSize, tiling.TileCount() - begin);
    wave.assign(count * tilePixels, 0.0);
    ParallelFor(execution, count, [&](std::size_t item, unsigned) {
      const std::size_t tile = begin + item;
      NormalStream      normal(seed, tile + 1);
      const Matrix leaves = sampler.Leaves(tiling.TileLevel(), summaries.col(static_cast<Eigen::Index>(tile)), normal);
      std::vector<detail::Share> shares;
      tiling.TileShares(tile, shares);
      const double * value = leaves.data();
      for (const Tiling::Copy & copy : tiling.Copies())
      {
        wave[item * tilePixels + copy.pixel] += copy.share.taper * shares[copy.pixel].taper * *value++;
      }
    });
    tiling.Accumulate(begin, count, wave.data(), image.data(), execution);
  }
  execution.Report(1);
  return image;
}

} // namespace mstree
