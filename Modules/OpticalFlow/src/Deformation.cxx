#include "Deformation.h"

#include "Match.h"
#include "SplineField.h"

#include ITK_EIGEN(Eigenvalues)

namespace mstree::detail
{
namespace
{

/** How a step is regularized. */
struct Manner
{
  /** As in the constructor of Match. */
  std::size_t window;

  /** The shares by which Blur smooths the field before the step, and the step. */
  float fieldBlur;
  float stepBlur;

  /** Each node's variance is that of the least strain, plus this many times what the data show at the knots. */
  float perSpread;
};

/** With knots so many levels above the images, which is 8 pixels apart; and with those that the data have asked for. */
constexpr std::size_t SmoothGap = 3;
constexpr Manner      Smoothly{ 2, 0.1F, 0.25F, 0 };
constexpr Manner      Closely{ 3, 0.05F, 0.1F, 2 };

/** The deviation that any node may add, over the knots' spacing. */
constexpr float LeastStrain = 0.04F;

/** Summing J over a knot's pixels overstates it for all but the smoothest steps. The last two of a series are calm. */
constexpr float BoldStep = 1.6F;
constexpr float CalmStep = 0.8F;

/** The longest side of the first level. */
constexpr Count FirstSide = 70;

// The steps on a coarse level; on the finest, before the knots are tested; and in the end.
constexpr int CoarseSteps = 8;
constexpr int CloseCoarseSteps = 12;
constexpr int TrialSteps = 3;
constexpr int LastSteps = 10;
constexpr int CloseLastSteps = 6;

/** A level that agrees less than this shows mostly noise, or what only one of the images has. */
constexpr float LeastAgreement = 0.2F;

/** Closer knots need this much Spread::excess, times the root of the agreement; noise gives about a half. Knots two
 *  pixels apart also need so many pixels of motion between the earlier ones. */
constexpr float LeastExcess = 1.2F;
constexpr float LeastDetail = 0.25F;

// These set the error bars, by Monte Carlo on known warps. The error's prior has this strain, and each level of the
// tree doubles its deviation. A knot also hears its neighbours' data, but less so where noise slows the steps, so J
// counts Pooling times a power of the agreement. What the images differ by adds a variance, in squared pixels.
constexpr float ErrorStrain = 0.012F;
constexpr float Pooling = 10;
constexpr float PoolingPower = 3;
constexpr float PerMisfit = 0.45F;

// Information that says nothing: so much a pixel arises by chance, and so much of that across an edge seems to lie
// along it.
constexpr float ChanceInformation = 0.02F;
constexpr float LeakAlongEdges = 0.12F;

/** What the information at some knots says of a white displacement there. */
struct Spread
{
  /** The mean of |h|² / trace J, over what noise of the stated variance would give: the likelihood's score test. */
  float excess = 0;

  /** The variance that explains the excess. */
  float variance = 0;
};

/** Takes what says nothing from each eigenvalue of J, but leaves none below 0. */
void
KeepSignificant(const InformationPlanes & data, unsigned dimension, float chance)
{
  ForEachPixel({ {}, data[0].size }, [&](const Index & pixel) {
    const auto      at = [&](unsigned k) -> float & { return data[k].Row(pixel[1], pixel[2])[pixel[0]]; };
    Eigen::Matrix3d J = Eigen::Matrix3d::Zero();
    ForEachEntry(dimension, [&](unsigned k, unsigned i, unsigned j) { J(i, j) = J(j, i) = at(k); });
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> parts;
    parts.computeDirect(J);
    J = parts.eigenvectors() *
        (parts.eigenvalues().array() - chance - LeakAlongEdges * std::max(parts.eigenvalues()[2], 0.0))
          .max(0)
          .matrix()
          .asDiagonal() *
        parts.eigenvectors().transpose();
    ForEachEntry(dimension, [&](unsigned k, unsigned i, unsigned j) { at(k) = static_cast<float>(J(i, j)); });
  });
}

class Deformer
{
public:
  Deformer(Workspace & work, const ImagePyramid & fixed, const std::vector<Frame> & moving, std::size_t knots)
    : field(work, fixed.resolutions, knots)
    , m_Work(work)
    , m_Resolutions(fixed.resolutions)
    , m_Fixed(fixed.frames)
    , m_Moving(moving)
  {}

  [[nodiscard]] float
  Agreement(std::size_t level) const
  {
    const PlaneArena::Scope scope(m_Work.arena);
    return MatchAt(level, Smoothly).Agreement();
  }

  /** Takes some steps on a level's images. Returns whether the last found motion between the knots. */
  bool
  Improve(std::size_t level, const Manner & manner, int steps)
  {
    bool wantsKnots = false;
    while (steps-- > 0)
    {
      const PlaneArena::Scope scope(m_Work.arena);
      const Match             match = MatchAt(level, manner);
      const std::size_t       knots = field.Knots();
      const bool              tests = steps == 0 && knots > level + 1;
      InformationPlanes       data = match.Information(tests ? knots - 1 : knots);
      if (tests)
      {
        const Spread spread = SpreadOf(data, PixelsIn(knots - 1, level));
        wantsKnots = spread.excess * std::sqrt(match.Agreement()) > LeastExcess &&
                     (knots > level + 2 || std::sqrt(spread.variance) > LeastDetail * SideOf(m_Resolutions, level));
        std::for_each_n(data.begin(), NodeNumbers(m_Work.dimension), [&](FloatPlane & plane) {
          plane = Transferred(m_Work, m_Resolutions, plane, knots);
        });
      }
      Step(data, level, manner, steps < 2 ? CalmStep : BoldStep);
    }
    return wantsKnots;
  }

  /** The error covariance that the data of a level leave, on a coarse grid. The misfit is that of the level `above`,
   *  where the smooth field had this agreement. `doubt` is added to each variance. */
  [[nodiscard]] CovariancePlanes
  Judge(std::size_t level, std::size_t above, float agreement, float doubt) const
  {
    constexpr unsigned trees = 8;

    const unsigned    dimension = m_Work.dimension;
    const std::size_t cells = std::min(std::max(field.Knots(), level + 2), m_Resolutions.size() - 1);
    CovariancePlanes  sums;
    std::generate_n(sums.begin(), NodeNumbers(dimension) - dimension, [&] {
      return m_Work.arena.New<float>(m_Resolutions[cells].size);
    });

    const PlaneArena::Scope scope(m_Work.arena);
    const Match             finest = MatchAt(level, Smoothly);
    const InformationPlanes data = finest.Information(cells, Match::Slopes::Shared);
    const float             pooling = Pooling * std::pow(finest.Agreement(), PoolingPower);
    const Match             match = MatchAt(above, Smoothly);
    const FloatPlane        misfit = match.Misfit(cells);

    // Close knots also fit what the images merely differ by, so the misfit that counts lies between the two.
    const float overfit = std::max((1 - agreement) / (1.001F - match.Agreement()), 1.0F);
    const float perMisfit = overfit * PerMisfit * std::pow(SideOf(m_Resolutions, above), 2.0F);

    ForEachEntry(dimension, [&](unsigned k, unsigned i, unsigned j) {
      Blur(m_Work, m_Resolutions[cells], data[k], 0.25F);
      Assign(m_Work, sums[k - dimension], [&](Count y, Count z) {
        return static_cast<float>(i == j) *
               (doubt + perMisfit * RowOf(misfit, y, z).square() / (1 + RowOf(misfit, y, z)));
      });
    });
    KeepSignificant(data, dimension, ChanceInformation / std::pow(SideOf(m_Resolutions, level), 2.0F));
    for (unsigned turn = 0; turn < trees; ++turn)
    {
      const PlaneArena::Scope own(m_Work.arena);
      IncrementTree<float>    tree = m_Work.NewTree(m_Resolutions[cells], turn);
      SweepUp(tree,
              data,
              pooling * PixelsIn(cells, level),
              std::pow(ErrorStrain * (1U << SmoothGap) * SideOf(m_Resolutions, level), 2.0F),
              4);
      tree.Down(true, {}, m_Work.execution);
      ForEachEntry(dimension, [&](unsigned k, unsigned, unsigned) {
        Assign(m_Work, sums[k - dimension], [&](Count y, Count z) {
          return RowOf(sums[k - dimension], y, z) + RowOf(tree.Levels()[0].nodes[k], y, z) / trees;
        });
      });
    }
    ForEachEntry(dimension, [&](unsigned k, unsigned, unsigned) {
      Blur(m_Work, m_Resolutions[cells], sums[k - dimension], 0.25F);
    });
    return sums;
  }

  SplineField field;

private:
  [[nodiscard]] Match
  MatchAt(std::size_t level, const Manner & manner) const
  {
    const Frame warped = field.Warped(m_Moving[level], level);
    LeaveOutGaps(m_Work, warped, m_Fixed[level]);
    MapIntensities(m_Work, m_Fixed[level].values, warped);
    return { m_Work, m_Resolutions, level, m_Fixed[level].values, warped, manner.window };
  }

  /** Of a level, in each pixel of a coarser one. */
  [[nodiscard]] float
  PixelsIn(std::size_t coarser, std::size_t level) const
  {
    const Point & a = m_Resolutions[coarser].spacing;
    const Point & b = m_Resolutions[level].spacing;
    return static_cast<float>(a[0] / b[0] * a[1] / b[1] * a[2] / b[2]);
  }

  [[nodiscard]] Spread
  SpreadOf(const InformationPlanes & means, float pixels) const
  {
    // The cells overlap, which along each axis leaves this share of a sum's noise variance. A cell with this little
    // information counts as half a one.
    constexpr float overlap = 0.58F;
    constexpr float blank = 0.01F;

    const Index &  size = means[0].size;
    Eigen::ArrayXf squares(size[0]);
    Eigen::ArrayXf traces(size[0]);
    double         scores = 0;
    double         cells = 1e-9;
    double         information = 1e-9;
    ForEachPixel({ {}, { 1, size[1], size[2] } }, [&](const Index & row) {
      squares.setZero();
      traces.setConstant(1e-9F);
      for (unsigned i = 0; i < m_Work.dimension; ++i)
      {
        squares += (pixels * RowOf(means[i], row[1], row[2])).square();
        traces += pixels * RowOf(means[m_Work.dimension + SymmetricIndex(m_Work.dimension, i, i)], row[1], row[2]);
      }
      scores += (squares / traces).sum();
      cells += (traces / (traces + blank)).sum();
      information += traces.sum();
    });
    const double expected = std::pow(overlap, m_Work.dimension) * cells;
    return { static_cast<float>(scores / expected),
             static_cast<float>(std::max(scores - expected, 0.0) / information) };
  }

  /** The leaves add `variance`, and each level above `growth` times that of the one below. */
  void
  SweepUp(IncrementTree<float> & tree, const InformationPlanes & means, float pixels, float variance, float growth)
    const
  {
    const auto prior = [=](std::size_t height) {
      return IncrementTree<float>::Increment{ variance * std::pow(growth, static_cast<float>(height)) };
    };
    const auto measure = [&](Count y, Count z, unsigned) {
      for (unsigned k = 0; k < NodeNumbers(m_Work.dimension); ++k)
      {
        RowOf(tree.Levels()[0].nodes[k], y, z) = pixels * RowOf(means[k], y, z);
      }
    };
    tree.Up(prior, measure, m_Work.execution);
  }

  /** The tree holds the step from the smoothed field, so detail stays only where the data bring it back. */
  void
  Step(const InformationPlanes & data, std::size_t level, const Manner & manner, float boldness)
  {
    const unsigned     dimension = m_Work.dimension;
    const Resolution & knots = m_Resolutions[field.Knots()];
    const float        pixels = PixelsIn(field.Knots(), level);
    const float        variance = std::pow(LeastStrain * SideOf(m_Resolutions, field.Knots()), 2.0F) +
                           manner.perSpread * SpreadOf(data, pixels).variance;

    // h becomes boldness h + J detail.
    const FlowPlanes detail = field.Detail(manner.fieldBlur);
    for (unsigned i = 0; i < dimension; ++i)
    {
      for (unsigned j = 0; j < dimension; ++j)
      {
        Assign(m_Work, data[i], [&](Count y, Count z) {
          return (j == 0 ? boldness : 1) * RowOf(data[i], y, z) +
                 RowOf(data[dimension + SymmetricIndex(dimension, i, j)], y, z) * RowOf(detail[j], y, z);
        });
      }
    }
    IncrementTree<float> tree = m_Work.NewTree(knots, m_Turn++);
    SweepUp(tree, data, pixels, variance, 1);
    tree.Down(false, {}, m_Work.execution);

    // The linearization holds for a pixel.
    const float most = SideOf(m_Resolutions, level);
    for (unsigned i = 0; i < dimension; ++i)
    {
      const FloatPlane & step = tree.Levels()[0].nodes[i];
      Assign(m_Work, step, [&](Count y, Count z) { return RowOf(step, y, z).min(most).max(-most); });
      Blur(m_Work, knots, step, manner.stepBlur);
      Assign(m_Work, detail[i], [&](Count y, Count z) { return RowOf(step, y, z) - RowOf(detail[i], y, z); });
    }
    field.Compose(detail);
  }

  Workspace &                     m_Work;
  const std::vector<Resolution> & m_Resolutions;
  const std::vector<Frame> &      m_Fixed;
  const std::vector<Frame> &      m_Moving;
  unsigned                        m_Turn = 0;
};

} // namespace

Deformation
FindDeformation(Workspace &                work,
                const ImagePyramid &       fixed,
                const std::vector<Frame> & moving,
                RegistrationModel          model,
                const Execution &          progress)
{
  const std::size_t top = fixed.resolutions.size() - 1;
  const auto        sideOf = [&](std::size_t own) {
    return *std::max_element(fixed.resolutions[own].size.begin(), fixed.resolutions[own].size.end());
  };
  std::size_t level = 0;
  while (level + 2 <= top && sideOf(level) > FirstSide)
  {
    ++level;
  }

  const std::size_t first = level;

  // A smooth field first, from coarse images to the finest that agree.
  Deformer  deformer(work, fixed, moving, std::min(level + SmoothGap - 1, top));
  const int effort = model == RegistrationModel::Deformable ? 1 : 0;
  bool      wantsKnots = false;
  for (;; --level)
  {
    progress.Report(std::exp2(-2.0 - static_cast<double>(level)));
    while (deformer.field.Knots() > level + SmoothGap)
    {
      deformer.field.Refine();
    }
    wantsKnots = deformer.Improve(level, Smoothly, effort * (level > 0 ? CoarseSteps : TrialSteps));
    if (level == 0 || deformer.Agreement(level - 1) < LeastAgreement)
    {
      break;
    }
  }

  // One level up, little noise is left of what the images differ by. Closer knots could make any two images agree.
  const std::size_t above = std::min(level + 1, first);
  const float       agreement = deformer.Agreement(LevelToJudge(fixed.resolutions, above, first));
  const float       smoothAgreement = deformer.Agreement(above);
  wantsKnots = wantsKnots && agreement > FailedAgreement;

  // Then closer knots, for as long as those images show motion between them. Coarser ones reach farther, and cost less.
  progress.Report(0.4);
  Manner manner = Smoothly;
  int    lastSteps = LastSteps;
  if (wantsKnots && level + 2 < deformer.field.Knots())
  {
    deformer.Improve(level + 2, Closely, CloseCoarseSteps);
  }
  while (wantsKnots)
  {
    deformer.field.Refine();
    manner = Closely;
    lastSteps = CloseLastSteps;
    wantsKnots = false;
    if (deformer.field.Knots() > level + 1)
    {
      deformer.Improve(level + 1, manner, CloseCoarseSteps);
      wantsKnots = deformer.Improve(level, manner, 1);
    }
  }
  progress.Report(0.6);
  deformer.Improve(level, manner, effort * lastSteps);

  const CovariancePlanes coarse = deformer.Judge(level, above, smoothAgreement, Doubt(agreement, fixed.grid.size));
  Deformation            result{ deformer.field.Finished(), {}, agreement };
  for (unsigned k = 0; k < NodeNumbers(work.dimension) - work.dimension; ++k)
  {
    result.covariance[k] = Transferred(work, fixed.resolutions, coarse[k], 0);
  }
  return result;
}

} // namespace mstree::detail
