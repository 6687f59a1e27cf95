#include "Trials.h"

#include "Tracks.h"
#include "mstree/NormalStream.h"
#include "mstree/SymmetricEigen.h"
#include "mstree/detail/Constants.h"
#include "mstree/detail/Nearest.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace mstree::detail
{
namespace
{

constexpr double WantedTrials = 2400;

/** A round hides this share of the measurements, and all rounds together visit about so many cells. */
constexpr double HiddenShare = 0.15;
constexpr double CellsInAllRounds = 6e5;
constexpr double MostRounds = 12;

/** A patch's pixels err together, so more of them at one depth tell nothing new. */
constexpr std::size_t MostFromPatch = 10;

/** Depths count in half octaves of pixels. The last class is for the trials that look across, at any depth. */
constexpr int Depths = 40;
constexpr int LooksAcross = Depths - 1;
using ByDepth = std::array<double, Depths>;

int
DepthClass(double depth)
{
  return std::clamp(std::ilogb(depth * depth * 1.01), 0, LooksAcross - 1);
}

double
DepthOfClass(int number)
{
  return std::exp2((number + 0.4) / 2);
}

std::size_t
Below(NormalStream & random, std::size_t count)
{
  return static_cast<std::size_t>((random.Uniform() + 1) / 2 * static_cast<double>(count));
}

Eigen::Vector3d
ToVector(const Index & lag)
{
  return Eigen::Vector3d(lag[0], lag[1], lag[2]);
}

/** How the real gaps' pixels lie from their nearest measurements. */
struct Gaps
{
  /** If nearly all lie in one direction, as between survey lines or slices, it is this; otherwise 0. */
  [[nodiscard]] Eigen::Vector3d
  Across(unsigned axes) const
  {
    constexpr double nearlyAll = 0.85;

    const auto [shares, directions] = DecomposeSymmetric(Matrix(products / std::max(products.trace(), 1e-300)));
    Eigen::Index most = 0;
    return shares.maxCoeff(&most) > nearlyAll && axes > 1 ? Eigen::Vector3d(directions.col(most))
                                                          : Eigen::Vector3d::Zero();
  }

  ByDepth         pixels{};
  Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
};

/** What the rounds are to find. */
struct Wish
{
  ByDepth shares{};

  /** Gaps::Across. A round patch would then test along the lines alone, where a field may be much smoother. So half of
   * the patches are this long, and some of the trials look across, at whatever depth that has. */
  Eigen::Vector3d across;
  double          length = 0;

  /** If the data lie along tracks in several directions, half of the patches are stretches of those instead. */
  const Tracks * tracks = nullptr;
};

/** What a scene's rounds share. */
class Arena
{
public:
  explicit Arena(const Scene & own)
    : scene(own)
    , isMeasured(own.values.size())
  {
    for (std::size_t i = 0; i < isMeasured.size(); ++i)
    {
      if (std::isfinite(scene.values[i]))
      {
        isMeasured[i] = 1;
        measured.push_back(static_cast<std::uint32_t>(i));
      }
    }
    std::copy_if(
      m_Axes.begin(), m_Axes.end(), std::back_inserter(axes), [&](unsigned axis) { return scene.size[axis] > 1; });
  }

  [[nodiscard]] bool
  AreTogether(std::size_t a, std::size_t b) const
  {
    const std::size_t window = scene.values.size() / scene.size[axes.back()] * scene.period;
    return window == 0 || a / window == b / window;
  }

  [[nodiscard]] bool
  SpeaksFor(int depthClass) const
  {
    return depthClass >= DepthClass(scene.shallowest) &&
           (std::isinf(scene.deepest) || depthClass < DepthClass(scene.deepest));
  }

  void
  CountGaps(Gaps & gaps) const
  {
    const Nearest nearest(scene.size, isMeasured);
    for (std::size_t i = 0; i < isMeasured.size() && !measured.empty(); ++i)
    {
      if (std::isnan(scene.values[i]))
      {
        const int own = DepthClass(scene.step * std::sqrt(nearest.squares[i]));
        if (SpeaksFor(own) && scene.step * std::sqrt(nearest.squares[i]) <= scene.farthest)
        {
          const Eigen::Vector3d lag = ToVector(LagOf(PixelAt(nearest.places[i], scene.size), PixelAt(i, scene.size)));
          gaps.pixels[own] += scene.share;
          gaps.products += scene.share / nearest.squares[i] * lag * lag.transpose();
        }
      }
    }
  }

  const Scene &              scene;
  std::vector<std::uint8_t>  isMeasured;
  std::vector<std::uint32_t> measured;
  std::vector<unsigned>      axes;

private:
  std::array<unsigned, MaximumDimension> m_Axes{ 0, 1, 2 };
};

/** One hiding of patches. */
class Round
{
public:
  /** The patches together hide HiddenShare of the measurements. */
  Round(const Arena & arena, const Wish & wish, std::uint64_t number)
    : m_Arena(arena)
    , m_Wish(wish)
    , m_Size(arena.scene.size)
    , m_Random(number, 0)
    , m_IsKept(arena.isMeasured)
  {
    const double budget =
      std::max(HiddenShare * static_cast<double>(arena.measured.size()), 1.0) / (wish.tracks != nullptr ? 2 : 1);
    for (std::size_t hidden = 0;
         wish.tracks != nullptr && static_cast<double>(hidden) < std::min(budget, WantedTrials);)
    {
      const std::vector<std::size_t> cells =
        wish.tracks->Through(arena.measured[Below(m_Random, arena.measured.size())]);
      std::for_each(cells.begin(), cells.end(), [&](std::size_t cell) { m_IsKept[cell] = 0; });
      m_Ends.push_back({ cells.front(), cells.back() });
      m_Patches.push_back(cells);
      hidden += cells.size();
    }
    for (int depth = Depths - 1; depth >= 0; --depth)
    {
      // Enough for the trials is enough; and a patch that would overrun its share comes only in some rounds.
      double & share = m_Wish.shares[depth];
      double   left = share * budget;
      for (auto patches = std::lround(std::ceil(share * WantedTrials)); left > 0 && patches > 0; --patches)
      {
        const double             radius = DepthOfClass(depth) / arena.scene.step * (1.5 + 0.7 * m_Random.Uniform());
        const bool               isLong = wish.length > 0 && m_Random.Uniform() > 0;
        std::vector<std::size_t> cells = Patch(arena.measured[Below(m_Random, arena.measured.size())],
                                               std::max(radius - 0.5, 0.1),
                                               isLong ? wish.length / arena.scene.step : 0);
        const auto               count = static_cast<double>(cells.size());
        if (count <= 2 * budget && (m_Random.Uniform() + 1) / 2 * count < 2 * left)
        {
          std::for_each(cells.begin(), cells.end(), [&](std::size_t cell) { m_IsKept[cell] = 0; });
          m_Patches.push_back(std::move(cells));
        }
        else if (count > 2 * budget && !isLong && depth > 0 && m_Wish.shares[depth - 1] > 0)
        {
          // The data are too few for so deep a gap.
          share -= left / budget;
          m_Wish.shares[depth - 1] += left / budget;
        }
        left -= std::max(count, 1.0);
      }
    }
  }

  /** Up to `wanted` in all; `members` gets each one's cells, from which the caller takes the rest. */
  void
  Collect(double                                  wanted,
          bool                                    hasLocalVariance,
          std::vector<Trial> &                    trials,
          std::vector<std::vector<std::size_t>> & members)
  {
    const Scene & scene = m_Arena.scene;
    const Nearest nearest(m_Size, m_IsKept);
    const auto    readKept = [&](const Box & box, Measurement * out) {
      ForEachPixel(box, [&](const Index & cell) {
        const std::size_t i = LinearIndex(cell, m_Size);
        *out++ = { m_IsKept[i] != 0 ? scene.values[i] : NAN };
      });
    };
    const LocalVariance local = hasLocalVariance ? LocalVariance(m_Size, readKept, {}) : LocalVariance();

    std::array<std::vector<std::pair<std::size_t, std::size_t>>, Depths> candidates;
    for (std::size_t patch = 0; patch < m_Patches.size(); ++patch)
    {
      std::array<std::size_t, Depths> taken{};
      Shuffle(m_Patches[patch]);
      for (const std::size_t cell : m_Patches[patch])
      {
        if (std::isfinite(nearest.squares[cell]) && m_Arena.AreTogether(cell, nearest.places[cell]))
        {
          const int depth =
            IsAcross(cell, patch, nearest) ? LooksAcross : DepthClass(scene.step * std::sqrt(nearest.squares[cell]));
          if (taken[depth]++ < MostFromPatch)
          {
            candidates[depth].emplace_back(cell, patch);
          }
        }
      }
    }
    ByDepth shares = m_Wish.shares;
    if (m_Wish.length > 0 || m_Wish.tracks != nullptr)
    {
      shares[LooksAcross] = std::accumulate(shares.begin(), shares.end(), 0.0);
      wanted /= m_Wish.length > 0 ? 2 : 1;
    }
    for (int depth = 0; depth < Depths; ++depth)
    {
      Shuffle(candidates[depth]);
      candidates[depth].resize(
        std::min(candidates[depth].size(), static_cast<std::size_t>(std::ceil(wanted * std::max(shares[depth], 0.0)))));
      for (const auto & [cell, patch] : candidates[depth])
      {
        Trial & trial = trials.emplace_back();
        trial.depth = scene.step * std::sqrt(nearest.squares[cell]);
        trial.patch = patch;
        trial.isAcross = depth == LooksAcross;
        trial.local = local.At(PixelAt(cell, m_Size));
        members.push_back(Members(cell, nearest));
      }
    }
  }

private:
  [[nodiscard]] bool
  IsAcross(std::size_t cell, std::size_t patch, const Nearest & nearest) const
  {
    if (patch < m_Ends.size())
    {
      return std::all_of(m_Ends[patch].begin(), m_Ends[patch].end(), [&](std::size_t end) {
        return 2 * nearest.squares[cell] < ToVector(LagOf(PixelAt(end, m_Size), PixelAt(cell, m_Size))).squaredNorm();
      });
    }
    const double across =
      ToVector(LagOf(PixelAt(nearest.places[cell], m_Size), PixelAt(cell, m_Size))).dot(m_Wish.across);
    return across * across > 0.7 * nearest.squares[cell];
  }

  template <typename T>
  void
  Shuffle(std::vector<T> & items)
  {
    for (std::size_t left = items.size(); left > 1; --left)
    {
      std::swap(items[left - 1], items[Below(m_Random, left)]);
    }
  }

  [[nodiscard]] std::vector<std::size_t>
  Patch(std::size_t centre, double radius, double length) const
  {
    const double             along = std::max(radius, length);
    const Index              middle = PixelAt(centre, m_Size);
    std::vector<std::size_t> cells;
    ForEachPixel(Grown({ middle }, static_cast<std::ptrdiff_t>(along), m_Size), [&](const Index & cell) {
      const Eigen::Vector3d lag = ToVector(LagOf(cell, middle));
      const double          across = lag.dot(m_Wish.across);
      const std::size_t     i = LinearIndex(cell, m_Size);
      if (m_IsKept[i] != 0 && std::abs(across) <= (length > 0 ? radius + 0.5 : radius) &&
          lag.squaredNorm() <= along * along)
      {
        cells.push_back(i);
      }
    });
    return cells;
  }

  /** The neighbours, and then the cell. Kriging leans on the slope at the nearest shore and on all the other shores, so
   *  they are the measurements nearest to rings of growing size: around the nearest one, and then around the cell. */
  [[nodiscard]] std::vector<std::size_t>
  Members(std::size_t cell, const Nearest & nearest) const
  {
    constexpr double goldenAngle = 2.39996322972865332;

    const std::vector<unsigned> & axes = m_Arena.axes;
    const int                     spokes = std::array{ 2, 6, 10 }[axes.size() - 1];
    std::vector<std::size_t>      members{ nearest.places[cell] };
    double                        turn = 0;
    const auto                    ring = [&](std::size_t around, double radius, std::size_t most) {
      const Index centre = PixelAt(around, m_Size);
      turn += goldenAngle;
      for (int spoke = 0; spoke < spokes && members.size() < most; ++spoke)
      {
        const double height = axes.size() == 3 ? (2 * spoke + 1.0) / spokes - 1 : 0;
        const double angle = axes.size() == 1 ? Pi * spoke : turn + spoke * (axes.size() == 2 ? Pi / 3 : goldenAngle);
        const double across = std::sqrt(1 - height * height);
        const Point  direction{ across * std::cos(angle), across * std::sin(angle), height };
        Index        probe = centre;
        for (std::size_t i = 0; i < axes.size(); ++i)
        {
          probe[axes[i]] =
            std::clamp<std::ptrdiff_t>(centre[axes[i]] + std::lround(radius * direction[i]), 0, m_Size[axes[i]] - 1);
        }
        const std::size_t found = nearest.places[LinearIndex(probe, m_Size)];
        if (m_Arena.AreTogether(cell, found) && std::find(members.begin(), members.end(), found) == members.end())
        {
          members.push_back(found);
        }
      }
    };
    const double depth = std::sqrt(nearest.squares[cell]);
    for (int step = 0; step == 0 || std::pow(2.5, step - 1) < depth / 2; ++step)
    {
      ring(members[0], 1.2 * std::pow(2.5, step), MostNeighbours / 2);
    }
    for (int step = 0; step < 14 && members.size() < MostNeighbours; ++step)
    {
      ring(cell, (depth + 0.3) * std::pow(1.5, step), MostNeighbours);
    }
    members.push_back(cell);
    return members;
  }

  const Arena &                         m_Arena;
  Wish                                  m_Wish;
  Index                                 m_Size;
  NormalStream                          m_Random;
  std::vector<std::uint8_t>             m_IsKept;
  std::vector<std::vector<std::size_t>> m_Patches;

  /** Of the first patches, if those are stretches of tracks. */
  std::vector<std::array<std::size_t, 2>> m_Ends;
};

/** Gives each lag a number; on a grid most of them recur. */
class LagNumbers
{
public:
  std::uint32_t
  Of(const Point & a, const Point & b)
  {
    Eigen::Vector3d       lag = Eigen::Vector3d(a.data()) - Eigen::Vector3d(b.data());
    const Eigen::Vector3i whole = lag.cwiseMax(-Reach - 1).cwiseMin(Reach + 1).cast<int>();
    const int             height = std::abs(whole[2]);
    const bool    isNear = whole.cast<double>() == lag && whole.cwiseAbs().maxCoeff() <= (height > 0 ? Height : Reach);
    std::uint32_t other = 0;
    const int     place = whole[0] + Side * (whole[1] + Side * whole[2]);
    std::uint32_t & number = isNear ? m_Near[std::abs(place)] : other;
    if (number == 0)
    {
      m_Lags.insert(m_Lags.end(), lag.data(), lag.data() + 3);
      number = static_cast<std::uint32_t>(m_Lags.size() / 3);
    }
    return number - 1;
  }

  [[nodiscard]] Eigen::Matrix3Xd
  All() const
  {
    return Eigen::Matrix3Xd::Map(m_Lags.data(), 3, static_cast<Eigen::Index>(m_Lags.size() / 3));
  }

private:
  static constexpr int Reach = 100;
  static constexpr int Height = 12;
  static constexpr int Side = 2 * Reach + 1;

  std::vector<std::uint32_t> m_Near = std::vector<std::uint32_t>(std::size_t{ Side } * Side * (Height + 1));
  std::vector<double>        m_Lags;
};

/** Mostly the real gaps' depths. The rest go evenly up to twice the deepest, where a prior that is too sure shows. */
ByDepth
WantedShares(ByDepth pixels)
{
  constexpr double realShare = 0.85;
  constexpr int    depthsOfSmallGaps = 5;

  if (std::accumulate(pixels.begin(), pixels.end(), 0.0) == 0)
  {
    std::fill_n(pixels.begin(), depthsOfSmallGaps, 1);
  }
  const double total = std::accumulate(pixels.begin(), pixels.end(), 0.0);
  int          end = LooksAcross;
  while (pixels[end - 1] < 0.002 * total)
  {
    --end;
  }
  end = std::min(end + 2, LooksAcross);
  for (int depth = 0; depth < Depths; ++depth)
  {
    pixels[depth] = depth < end ? realShare * pixels[depth] / total + (1 - realShare) / end : 0;
  }
  return pixels;
}

/** Drops the trials that their own track or line predicts, as deep as there are enough of the others. */
void
KeepOffTrack(std::vector<Trial> & trials)
{
  constexpr std::size_t fewest = 200;

  std::vector<double> depths;
  for (const Trial & trial : trials)
  {
    if (trial.isAcross)
    {
      depths.push_back(trial.depth);
    }
  }
  std::sort(depths.begin(), depths.end());
  const double reach = depths.size() < fewest ? 0 : depths[depths.size() * 19 / 20];
  trials.erase(
    std::remove_if(trials.begin(), trials.end(), [=](const Trial & own) { return !own.isAcross && own.depth < reach; }),
    trials.end());
}

double
UntestedShare(const ByDepth & pixels, const std::vector<Trial> & trials)
{
  double deepest = 0;
  for (const Trial & trial : trials)
  {
    deepest = std::max(deepest, trial.depth);
  }
  const int first = std::min(DepthClass(2 * deepest) + 1, Depths);
  return std::accumulate(pixels.begin() + first, pixels.end(), 0.0) /
         std::accumulate(pixels.begin(), pixels.end(), 1e-9);
}

} // namespace

Trials::Trials(const std::vector<const Scene *> & scenes,
               const Grid &                       grid,
               const Mean &                       mean,
               double                             ownDeviation,
               bool                               hasLocalVariance,
               const Execution &                  execution)
  : deviation(ownDeviation)
{
  Gaps gaps;
  std::for_each(scenes.begin(), scenes.end(), [&](const Scene * scene) { Arena(*scene).CountGaps(gaps); });
  const ByDepth shares = WantedShares(gaps.pixels);
  Wish          wish{
    {}, gaps.Across(std::count_if(grid.size.begin(), grid.size.end(), [](std::ptrdiff_t size) { return size > 1; }))
  };
  for (int depth = 0; depth < Depths && !wish.across.isZero(); ++depth)
  {
    wish.length = shares[depth] > 0 ? 1.5 * DepthOfClass(depth) : wish.length;
  }

  LagNumbers  numbers;
  std::size_t firstPatch = 0;
  for (const Scene * each : scenes)
  {
    const Scene & scene = *each;
    const Arena   arena(scene);
    const Tracks  tracks(scene, arena.measured);
    wish.tracks = wish.length == 0 && tracks.AreFound() ? &tracks : nullptr;
    alongTracks = wish.tracks != nullptr ? tracks.Variogram(arena.measured) : alongTracks;
    const auto rounds = static_cast<std::size_t>(
      std::clamp(CellsInAllRounds / static_cast<double>(scene.values.size()), 1.0, MostRounds));
    for (int depth = 0; depth < Depths; ++depth)
    {
      wish.shares[depth] = arena.SpeaksFor(depth) ? shares[depth] : 0;
    }
    std::vector<std::vector<Trial>>                    found(rounds);
    std::vector<std::vector<std::vector<std::size_t>>> members(rounds);
    ParallelFor(execution, arena.measured.size() > 1 ? rounds : 0, [&](std::size_t round, unsigned) {
      Round(arena, wish, round)
        .Collect(WantedTrials / static_cast<double>(rounds), hasLocalVariance, found[round], members[round]);
    });

    std::map<std::size_t, std::size_t> patches;
    for (std::size_t round = 0; round < rounds; ++round, firstPatch += scene.values.size())
    {
      for (std::size_t k = 0; k < found[round].size(); ++k)
      {
        Trial &            trial = all.emplace_back(std::move(found[round][k]));
        std::vector<Point> places;
        for (const std::size_t cell : members[round][k])
        {
          const Point place = scene.place(cell);
          std::transform(places.begin(), places.end(), std::back_inserter(trial.lags), [&](const Point & other) {
            return numbers.Of(place, other);
          });
          places.push_back(place);
          trial.position = grid.origin;
          for (unsigned axis = 0; axis < grid.dimension; ++axis)
          {
            Eigen::Vector3d::Map(trial.position.data()) += place[axis] * Eigen::Vector3d(grid.step[axis].data());
          }
          trial.mean = mean.At(trial.position);
          trial.values.push_back((scene.values[cell] - trial.mean) / deviation);
          trial.noiseVariances.push_back(scene.noiseVariance ? scene.noiseVariance(cell) / deviation / deviation : NAN);
        }
        // A measurement that is hidden again tells nothing new.
        trial.patch = patches.try_emplace(members[round][k].back(), firstPatch + trial.patch).first->second;
      }
    }
  }
  lags = numbers.All();
  hasSurveyLines = scenes[0]->isOfPoints && wish.length > 0;
  if (hasSurveyLines || !alongTracks.empty())
  {
    KeepOffTrack(all);
  }
  untested = UntestedShare(gaps.pixels, all);
}

} // namespace mstree::detail
