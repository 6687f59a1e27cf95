#include "PixelLabels.h"
#include "TrainingSet.h"

#include ITK_EIGEN(Cholesky)

#include <set>

namespace mstree::detail
{
namespace
{

struct Scene
{
  Planes            planes;
  std::vector<Mark> marks;
};

struct Outcome
{
  Eigen::Vector3d odds;
  bool            isRight = false;

  /** The share of an independent trial that it is. */
  double weight = 0;
};

/** Each tile, repeated, fills the pixels that are nearest to a point of its own. */
Scene
Mosaic(const TextureMeasure &                    measure,
       const std::vector<const TrainingTile *> & tiles,
       unsigned                                  dimension,
       std::size_t                               seed)
{
  const Index size = CubeOf(dimension == 3 ? 32 : 160, dimension);

  std::vector<Planes> parts;
  std::vector<Point>  points(tiles.size());
  for (std::size_t i = 0; i < tiles.size(); ++i)
  {
    parts.push_back(ReadPlanes(measure, tiles[i]->example->image, tiles[i]->box));
    for (unsigned axis = 0; axis < dimension; ++axis)
    {
      const double within = Scramble({ static_cast<std::ptrdiff_t>(i), axis }, seed);
      points[i][axis] = (static_cast<double>(i >> axis & 1U) + within) / 2 * static_cast<double>(size[axis]);
    }
  }
  Scene scene{ { size, Eigen::MatrixXf(PixelCount(size), parts[0].values.cols()) }, {} };
  ForEachPixel({ {}, size }, [&](const Index & pixel) {
    const auto distance = [&](const Point & point) {
      return (Eigen::Vector3d(point.data()) - Eigen::Vector3d(pixel[0], pixel[1], pixel[2])).squaredNorm();
    };
    const auto i = std::min_element(points.begin(),
                                    points.end(),
                                    [&](const Point & a, const Point & b) { return distance(a) < distance(b); }) -
                   points.begin();
    const Index &     own = parts[i].size;
    const std::size_t from = LinearIndex(LagOf(pixel, StartOf(PlaceOf(pixel, own), own)), own);
    scene.planes.values.row(scene.marks.size()) = parts[i].values.row(from);
    scene.marks.push_back(tiles[i]->marks[from]);
  });
  return scene;
}

/** The tiles of each scene that tests a fold: one of a label map, or some for a mosaic. */
std::vector<std::vector<const TrainingTile *>>
ChooseScenes(const TrainingSet & set, std::size_t fold)
{
  constexpr std::size_t mostScenes = 4;
  constexpr std::size_t regions = 3;

  std::vector<const TrainingTile *> maps;
  std::vector<const TrainingTile *> own(set.codes.size());
  for (const TrainingTile & tile : set.tiles)
  {
    const auto isHeldOut = [&](const Mark & mark) { return mark.label != UnknownLabel && mark.fold == fold; };
    if (tile.example->labels == nullptr)
    {
      const unsigned label = tile.marks[0].label;
      own[label] = isHeldOut(tile.marks[0]) && tile.counts[label] < set.counts[label] ? &tile : own[label];
    }
    else if (std::any_of(tile.marks.begin(), tile.marks.end(), isHeldOut))
    {
      maps.push_back(&tile);
    }
  }
  own.erase(std::remove(own.begin(), own.end(), nullptr), own.end());

  std::vector<std::vector<const TrainingTile *>> scenes;
  for (std::size_t i = 0, count = std::min(maps.size(), mostScenes); i < count; ++i)
  {
    scenes.push_back({ maps[(2 * i + 1) * maps.size() / (2 * count)] });
  }
  for (std::size_t i = 0, count = std::min((own.size() + Folds * regions - 1) / (Folds * regions), mostScenes);
       i < count;
       ++i)
  {
    auto & scene = scenes.emplace_back();
    for (std::size_t region = 0; region < std::min(regions, own.size()); ++region)
    {
      scene.push_back(own[((i * Folds + fold) * own.size() / (count * Folds) + region) % own.size()]);
    }
  }
  return scenes;
}

std::vector<Outcome>
Try(const TrainingSet &                       set,
    const TextureWeights &                    weights,
    const std::vector<const TrainingTile *> & tiles,
    std::size_t                               fold)
{
  // The pixels of a box of this side err together, and one in so many is enough to look at if there are many.
  constexpr std::ptrdiff_t together = 16;
  constexpr std::size_t    sparseStep = 11;
  constexpr std::ptrdiff_t many = 2000;

  const TrainingTile & first = *tiles[0];
  const Scene          scene = first.example->labels != nullptr
                                 ? Scene{ ReadPlanes(weights.measure, first.example->image, first.box), first.marks }
                                 : Mosaic(weights.measure, tiles, set.dimension, fold);
  const Index &        size = scene.planes.size;
  const auto           read = [&](const Box & box) {
    if (box.size == size)
    {
      return scene.planes;
    }
    Planes       part{ box.size, Eigen::MatrixXf(PixelCount(box.size), scene.planes.values.cols()) };
    Eigen::Index next = 0;
    ForEachPixel(
      box, [&](const Index & pixel) { part.values.row(next++) = scene.planes.values.row(LinearIndex(pixel, size)); });
    return part;
  };
  const auto           isHeldOut = [&](const Mark & mark) { return mark.label != UnknownLabel && mark.fold == fold; };
  const std::size_t    step = std::count_if(scene.marks.begin(), scene.marks.end(), isHeldOut) > many ? sparseStep : 1;
  std::vector<Outcome> outcomes;
  std::size_t          seen = 0;
  std::set<Index>      boxes;
  LabelPixels(Weigher(weights, set.dimension, {}),
              std::vector(set.codes.size(), 1 / static_cast<double>(set.codes.size())),
              { {}, size },
              read,
              {},
              [&](std::size_t i, const PixelLabel & own) {
                if (isHeldOut(scene.marks[i]) && seen++ % step == 0)
                {
                  outcomes.push_back({ own.Odds(), own.label == scene.marks[i].label });
                  boxes.insert(PlaceOf(PixelAt(i, size), CubeOf(together, 3)));
                }
              });
  for (Outcome & own : outcomes)
  {
    own.weight = static_cast<double>(boxes.size()) / static_cast<double>(outcomes.size());
  }
  return outcomes;
}

/** Logistic regression by Newton's steps, drawn towards trusting the windows alone. */
Eigen::Vector3d
Calibration(const std::vector<Outcome> & outcomes)
{
  constexpr int         steps = 20;
  const Eigen::Vector3d prior(0, 0.2, 0.6);
  const Eigen::Vector3d precision(0.3, 30, 10);

  Eigen::Vector3d factors = prior;
  for (int step = 0; step < steps; ++step)
  {
    Matrix hessian = precision.asDiagonal();
    Vector gradient = precision.cwiseProduct(prior - factors);
    for (const auto & [odds, isRight, weight] : outcomes)
    {
      const double p = 1 / (1 + std::exp(-odds.dot(factors)));
      gradient += weight * ((isRight ? 1 : 0) - p) * odds;
      hessian += weight * p * (1 - p) * Eigen::Matrix3d(odds * odds.transpose());
    }
    const Vector change = hessian.llt().solve(gradient);
    factors += change / std::max(2 * change.norm(), 1.0);
  }
  return factors;
}

} // namespace

void
CheckPixels(const TrainingSet &                       set,
            const std::array<TextureWeights, Folds> & folds,
            TextureWeights &                          weights,
            const Execution &                         execution)
{
  std::vector<std::pair<std::size_t, std::vector<const TrainingTile *>>> scenes;
  for (std::size_t fold = 0; fold < Folds && weights.discriminants[0].accuracy >= 0; ++fold)
  {
    for (const auto & tiles : ChooseScenes(set, fold))
    {
      scenes.emplace_back(fold, tiles);
    }
  }
  std::vector<std::vector<Outcome>> parts(scenes.size());
  ForEachInTurns(execution, scenes.size(), [&](std::size_t i) {
    parts[i] = Try(set, folds[scenes[i].first], scenes[i].second, scenes[i].first);
  });
  std::vector<Outcome> outcomes;
  for (const std::vector<Outcome> & part : parts)
  {
    outcomes.insert(outcomes.end(), part.begin(), part.end());
  }
  Eigen::Vector3d::Map(weights.calibration.data()) = Calibration(outcomes);
  if (!outcomes.empty())
  {
    double all = 0;
    double right = 0;
    for (const Outcome & own : outcomes)
    {
      all += own.weight;
      right += own.isRight ? own.weight : 0;
    }
    weights.pixelAccuracy = right / all;
  }
}

} // namespace mstree::detail
