// Stochastic expectation-maximization (Celeux and Diebolt): each leaf of a sample draws a component from its posterior,
// and each kind takes the covariance of its leaves, mirrored back. The likeliest component would instead sort the noise
// into kinds. Early rounds use a part of the sample.

#include "LeafMixture.h"

#include "mstree/NormalStream.h"

#include <numeric>

namespace mstree::denoising
{
namespace
{
using detail::NormalStream;
using Square = Eigen::Matrix<float, LeafPixels, LeafPixels>;

constexpr std::ptrdiff_t Run = 16 * LeafBatch;
constexpr std::ptrdiff_t FewestLeaves = 256;
constexpr std::ptrdiff_t LeavesForKind = 300;
constexpr std::ptrdiff_t FewestLeavesOfKind = 16;
constexpr std::ptrdiff_t FewestMeasured = LeafPixels / 3;

/** A draw leaves out the components whose log-probability is further below the best. */
constexpr float DrawReach = 3;

/** Each round but the first has so many times the leaves of the one before. */
constexpr double Growth = 2;

/** A weaker direction costs time and gains nothing. */
constexpr float LeastExcess = 0.08F;

/** Kinds that show signal in many directions also have some that does not show. Their other directions get a variance
 * of this factor times the square of the degrees of freedom, up to a limit. Both are calibrated on error bars'
 * coverage. */
constexpr float UnseenFactor = 0.007F;
constexpr float MostUnseen = 0.04F;

constexpr std::ptrdiff_t
Padded(std::ptrdiff_t rank)
{
  return (rank + detail::DirectionBlock - 1) / detail::DirectionBlock * detail::DirectionBlock;
}

/** Of leaves at random places. They come in runs, each a LeafSet, so that any first part of them is a sample too. */
LeafColumns
SampleLeaves(const LeafSpace & space, const std::vector<Layer> & layers, std::ptrdiff_t most)
{
  std::vector<std::vector<std::ptrdiff_t>>             offsets;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> places;
  for (const Layer & layer : layers)
  {
    ForEachPixel(Starts(layer.box, space.size),
                 [&](const Index & start) { places.emplace_back(offsets.size(), PlaceIn(layer.box, start)); });
    offsets.push_back(Offsets(space.size, layer.box.size));
  }

  LeafColumns    sample(LeafPixels, std::min<std::ptrdiff_t>(most, places.size()));
  NormalStream   random(0, 0);
  std::ptrdiff_t count = 0;
  for (std::size_t tried = 0; tried < places.size() && count < most;)
  {
    std::vector<std::vector<std::size_t>> starts(layers.size());
    for (std::size_t taken = 0; tried < places.size() && taken < std::min<std::size_t>(Run, most - count); ++tried)
    {
      const auto left = static_cast<double>(places.size() - tried);
      std::swap(places[tried], places[tried + static_cast<std::size_t>((random.Uniform() + 1) / 2 * left)]);
      const auto [layer, start] = places[tried];
      if (CountMeasured(layers[layer], start, offsets[layer]) >= FewestMeasured)
      {
        starts[layer].push_back(start);
        ++taken;
      }
    }
    for (std::size_t layer = 0; layer < layers.size(); ++layer)
    {
      const auto own = static_cast<std::ptrdiff_t>(starts[layer].size());
      if (own > 0)
      {
        sample.middleCols(count, own) = LeafSet(space, layers[layer], starts[layer]).coordinates.leftCols(own);
        count += own;
      }
    }
  }
  sample.conservativeResize(Eigen::NoChange, count);
  return sample;
}

/** Kind 0 for the flat leaves. The others go by contrast, and by how their slow variation divides among the axes;
 *  they are mirrored so that they slope the same way. */
std::vector<int>
FirstComponents(const LeafSpace & space, const LeafColumns & sample, std::ptrdiff_t count, std::ptrdiff_t kinds)
{
  constexpr std::ptrdiff_t slowest = 3;
  constexpr float          flat = 1.5;
  constexpr std::ptrdiff_t orientations = 4;

  LeafVector isSlow = LeafVector::Zero();
  LeafVector leaning = LeafVector::Zero();
  for (std::ptrdiff_t i = 1; i < LeafPixels; ++i)
  {
    const Index &        k = space.frequencies[i];
    const std::ptrdiff_t first = k[space.size[0] > 1 ? 0 : 1];
    isSlow[i] = k[0] + k[1] + k[2] <= slowest ? 1 : 0;
    leaning[i] =
      isSlow[i] * static_cast<float>(first * first) / static_cast<float>(k[0] * k[0] + k[1] * k[1] + k[2] * k[2]);
  }
  std::vector<std::pair<float, std::ptrdiff_t>> rough;
  for (std::ptrdiff_t i = 0; i < count; ++i)
  {
    const float energy = sample.col(i).cwiseAbs2().dot(isSlow);
    if (energy > flat * isSlow.sum())
    {
      rough.emplace_back(energy, i);
    }
  }
  std::sort(rough.begin(), rough.end());

  std::vector<int>     components(count, 1);
  const std::ptrdiff_t part = LeafPixels / space.mirrors;
  const std::size_t    grades = (kinds - 1) / orientations;
  for (std::size_t rank = 0; rank < rough.size() && grades > 0; ++rank)
  {
    const auto [energy, i] = rough[rank];
    const auto     leaf = sample.col(i);
    const auto     lean = static_cast<std::ptrdiff_t>(orientations * leaf.cwiseAbs2().dot(leaning) / energy);
    std::ptrdiff_t mirror = 0;
    for (std::ptrdiff_t bit = 1; bit < space.mirrors; bit *= 2)
    {
      mirror += leaf[bit * part] < 0 ? bit : 0;
    }
    const std::ptrdiff_t kind = 1 + rank * grades / rough.size() * orientations + std::min(lean, orientations - 1);
    components[i] = static_cast<int>((kind * space.mirrors + mirror) * LeafContrasts + 1);
  }
  return components;
}

/** Nearly the eigenvectors with the largest eigenvalues, which go to `values`; at least those above `least`. Orthogonal
 *  iteration from the coordinates takes a quarter of the time of a full decomposition. It leaves unresolved only the
 *  eigenvalues near 1, whose vectors are mostly chance anyway. */
Eigen::MatrixXf
StrongDirections(Eigen::MatrixXf covariance, float least, Eigen::VectorXf & values)
{
  constexpr int            steps = 6;
  constexpr float          shift = 0.5;
  constexpr std::ptrdiff_t spare = 4;

  covariance.diagonal().array() -= shift;
  Eigen::Matrix<float, LeafPixels, Eigen::Dynamic> directions = Eigen::MatrixXf::Identity(LeafPixels, LeafPixels);
  Eigen::MatrixXf                                  images = covariance;
  for (int step = 0;; ++step)
  {
    const Eigen::VectorXf       quotients = directions.cwiseProduct(images).colwise().sum().array() + shift;
    std::vector<std::ptrdiff_t> order(quotients.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(
      order.begin(), order.end(), [&](std::ptrdiff_t a, std::ptrdiff_t b) { return quotients[a] > quotients[b]; });
    const std::ptrdiff_t strong = (quotients.array() > least).count();
    const std::ptrdiff_t count = std::min(Padded(step == steps ? strong : strong + spare), quotients.size());
    if (step == steps)
    {
      values = Eigen::VectorXf::NullaryExpr(count, [&](Eigen::Index i) { return quotients[order[i]]; });
      return Eigen::MatrixXf::NullaryExpr(
        LeafPixels, count, [&](Eigen::Index k, Eigen::Index i) { return directions(k, order[i]); });
    }
    directions.resize(LeafPixels, count);
    for (std::ptrdiff_t i = 0; i < count; ++i)
    {
      LeafVector direction = images.col(order[i]);
      for (std::ptrdiff_t j = 0; j < i; ++j)
      {
        direction -= directions.col(j).dot(direction) * directions.col(j);
      }
      directions.col(i) = direction.normalized();
    }
    images.resize(LeafPixels, count);
    Transform(covariance, directions.data(), count, images.data());
  }
}

/** From the covariance of so many leaves. With γ = dimensions / leaves, noise alone gives eigenvalues up to (1 + √γ)²,
 *  and a variance v one of (1 + v)(1 + γ / v); see Baik and Silverstein on spiked covariances. */
Kind
KindOf(const Eigen::MatrixXf & covariance, float leaves)
{
  const float gamma = (LeafPixels - 1) / leaves;
  const float edge = 1 + gamma + 2 * std::sqrt(gamma);

  Kind kind;
  kind.directions = StrongDirections(covariance, edge + LeastExcess, kind.variances);
  for (Eigen::Index i = 0; i < kind.variances.size(); ++i)
  {
    const float excess = std::max(kind.variances[i] - 1 - gamma, 0.0F);
    kind.variances[i] = (excess + std::sqrt(std::max(excess * excess - 4 * gamma, 0.0F))) / 2;
  }
  const float shown = (kind.variances.array() / (1 + kind.variances.array())).sum();
  kind.unseen = std::min(UnseenFactor * shown * shown, MostUnseen);
  return kind;
}

std::vector<Kind>
Maximize(const LeafSpace &        space,
         const LeafColumns &      sample,
         const std::vector<int> & components,
         std::size_t              kinds,
         const Execution &        execution)
{
  const std::ptrdiff_t                     each = space.mirrors * LeafContrasts;
  std::vector<std::vector<std::ptrdiff_t>> members(kinds + 1);
  for (std::size_t i = 0; i < components.size(); ++i)
  {
    members[components[i] / each].push_back(static_cast<std::ptrdiff_t>(i));
  }
  members.pop_back(); // Those of the white component.
  members.erase(
    std::remove_if(members.begin(), members.end(), [](const auto & own) { return own.size() < FewestLeavesOfKind; }),
    members.end());

  std::vector<Kind> fitted(members.size());
  ParallelFor(execution, members.size(), [&](std::size_t k, unsigned) {
    const auto      count = static_cast<std::ptrdiff_t>(members[k].size());
    Eigen::VectorXf counts = Eigen::VectorXf::Ones(each);
    Square          squares = Square::Zero();
    for (std::ptrdiff_t first = 0; first < count; first += LeafPixels) // A few at a time stay in the cache.
    {
      alignas(CacheLine) Square leaves;
      alignas(CacheLine) Square product;
      const std::ptrdiff_t      few = std::min(LeafPixels, count - first);
      for (std::ptrdiff_t i = 0; i < few; ++i)
      {
        const int own = components[members[k][first + i]] % static_cast<int>(each);
        leaves.col(i) = sample.col(members[k][first + i]).cwiseProduct(space.signs.col(own / LeafContrasts));
        ++counts[own];
      }
      detail::ChosenLeafKernels().multiply(
        { leaves.data(), LeafPixels, few, 1, LeafPixels }, leaves.data(), LeafPixels, product.data());
      squares += product;
    }
    fitted[k] = KindOf(squares / static_cast<float>(count), static_cast<float>(count));
    fitted[k].shares = counts / static_cast<float>(components.size());
  });
  return fitted;
}

std::vector<int>
DrawComponents(const LeafMixture & mixture,
               const LeafColumns & sample,
               std::ptrdiff_t      count,
               int                 round,
               const Execution &   execution)
{
  std::vector<int> components(count);
  ParallelFor(execution, count / LeafBatch, [&](std::size_t batch, unsigned) {
    NormalStream                 random(round, batch);
    std::array<float, LeafBatch> left{};
    std::generate(left.begin(), left.end(), [&] { return static_cast<float>(random.Uniform() + 1) / 2; });
    for (const LeafChoice & choice : mixture.Choose(sample.middleCols<LeafBatch>(batch * LeafBatch), DrawReach))
    {
      if (left[choice.leaf] >= 0)
      {
        components[batch * LeafBatch + choice.leaf] = choice.component;
        left[choice.leaf] -= choice.weight;
      }
    }
  });
  return components;
}
} // namespace

std::vector<Kind>
FitKinds(const LeafSpace & space, const std::vector<Layer> & layers, MixtureBudget budget, const Execution & execution)
{
  const LeafColumns    sample = SampleLeaves(space, layers, budget.leaves);
  const std::ptrdiff_t all = sample.cols();
  if (all < FewestLeaves)
  {
    return {};
  }
  const std::ptrdiff_t most = std::min(budget.kinds, 1 + all / LeavesForKind);
  const auto           countOf = [&](int round) {
    const auto part = std::max<std::ptrdiff_t>(
      std::lround(static_cast<double>(all) / std::pow(Growth, budget.rounds - round)), most * LeavesForKind);
    return std::min((part + Run - 1) / Run * Run, all / LeafBatch * LeafBatch);
  };
  auto kinds = Maximize(space, sample, FirstComponents(space, sample, all, most), most, execution);
  for (int round = 1; round <= budget.rounds; ++round)
  {
    const LeafMixture mixture(space, std::move(kinds));
    const auto        components = DrawComponents(mixture, sample, countOf(round), round, execution);
    kinds = Maximize(space, sample, components, mixture.Kinds().size(), execution);
  }
  return kinds;
}

} // namespace mstree::denoising
