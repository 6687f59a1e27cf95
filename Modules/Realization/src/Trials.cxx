#include "Trials.h"

#include "Round.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace mstree::detail
{
namespace
{

/** All rounds together visit about so many cells. */
constexpr double CellsInAllRounds = 6e5;
constexpr double MostRounds = 12;

/** Gives each lag a number; on a grid most of them recur. */
class LagNumbers
{
public:
  std::uint32_t
  Of(const Point & a, const Point & b)
  {
    const Point     lag{ a[0] - b[0], a[1] - b[1], a[2] - b[2] };
    std::uint32_t   other = 0;
    std::uint32_t * near = nullptr;
    if (std::max(std::abs(lag[0]), std::abs(lag[1])) <= (lag[2] != 0 ? Height : Reach) && std::abs(lag[2]) <= Height)
    {
      const std::array whole{ static_cast<int>(lag[0]), static_cast<int>(lag[1]), static_cast<int>(lag[2]) };
      const bool       isWhole = whole[0] == lag[0] && whole[1] == lag[1] && whole[2] == lag[2];
      near = isWhole ? &m_Near[std::abs(whole[0] + Side * (whole[1] + Side * whole[2]))] : nullptr;
    }
    std::uint32_t & number = near != nullptr ? *near : other;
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
  Gaps               gaps;
  std::vector<Arena> arenas;
  for (const Scene * scene : scenes)
  {
    arenas.emplace_back(*scene).CountGaps(gaps, execution);
  }
  const ByDepth shares = WantedShares(gaps.pixels);
  Wish          wish{ {}, gaps.Across(LongAxes(grid.size).size()) };
  for (int depth = 0; depth < Depths && !wish.across.isZero(); ++depth)
  {
    wish.length = shares[depth] > 0 ? 1.5 * DepthOfClass(depth) : wish.length;
  }

  LagNumbers  numbers;
  std::size_t firstPatch = 0;
  for (const Arena & arena : arenas)
  {
    const Scene & scene = arena.scene;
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
        .Collect(WantedTrials / static_cast<double>(rounds),
                 hasLocalVariance,
                 found[round],
                 members[round],
                 rounds > 1 ? Execution() : execution);
    });

    std::map<std::size_t, std::size_t> patches;
    for (std::size_t round = 0; round < rounds; ++round, firstPatch += scene.values.size())
    {
      for (std::size_t k = 0; k < found[round].size(); ++k)
      {
        Trial &            trial = all.emplace_back(std::move(found[round][k]));
        std::vector<Point> places;
        trial.lags.reserve(MostMembers * MostNeighbours / 2);
        for (const std::size_t cell : members[round][k])
        {
          const Point place = scene.place(cell);
          for (const Point & other : places)
          {
            trial.lags.push_back(numbers.Of(place, other));
          }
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
