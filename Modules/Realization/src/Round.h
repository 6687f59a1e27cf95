#ifndef mstree_Round_h
#define mstree_Round_h

#include "Arena.h"
#include "Tracks.h"
#include "mstree/NormalStream.h"
#include "mstree/detail/Constants.h"
#include "mstree/detail/Readers.h"

#include <numeric>

namespace mstree::detail
{

constexpr double WantedTrials = 2400;

/** A round hides this share of the measurements. */
constexpr double HiddenShare = 0.15;

/** A patch's pixels err together, so more of them at one depth tell nothing new. */
constexpr std::size_t MostFromPatch = 10;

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
      const std::vector<std::size_t> cells = wish.tracks->Through(arena.measured[Below(arena.measured.size())]);
      m_Ends.push_back({ cells.front(), cells.back() });
      Hide(cells);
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
        std::vector<std::size_t> cells = Patch(arena.measured[Below(arena.measured.size())],
                                               std::max(radius - 0.5, 0.1),
                                               isLong ? wish.length / arena.scene.step : 0);
        const auto               count = static_cast<double>(cells.size());
        if (count <= 2 * budget && (m_Random.Uniform() + 1) / 2 * count < 2 * left)
        {
          Hide(std::move(cells));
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
          std::vector<std::vector<std::size_t>> & members,
          const Execution &                       execution)
  {
    const Scene & scene = m_Arena.scene;
    const Nearest nearest(m_Size, m_IsKept, execution);
    const auto    readKept =
      ReaderByPlace(m_Size, [&](std::size_t i) { return Measurement{ m_IsKept[i] != 0 ? scene.values[i] : NAN }; });
    const LocalVariance local = hasLocalVariance ? LocalVariance(m_Size, readKept, execution) : LocalVariance();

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
  /** At random. */
  std::size_t
  Below(std::size_t count)
  {
    return static_cast<std::size_t>((m_Random.Uniform() + 1) / 2 * static_cast<double>(count));
  }

  void
  Hide(std::vector<std::size_t> cells)
  {
    std::for_each(cells.begin(), cells.end(), [&](std::size_t cell) { m_IsKept[cell] = 0; });
    m_Patches.push_back(std::move(cells));
  }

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
      std::swap(items[left - 1], items[Below(left)]);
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

} // namespace mstree::detail

#endif
