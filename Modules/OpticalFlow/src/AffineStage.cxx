#include "AffineStage.h"

#include "Match.h"
#include "mstree/detail/Constants.h"

#include ITK_EIGEN(Cholesky)
#include ITK_EIGEN(Geometry)

namespace mstree::detail
{
namespace
{

/** A Match overstates its information, by the noise in its slopes and by what its offsets take up. */
constexpr double Overshoot = 1.5;

// In pixels of the level.
constexpr double LongestAffineStep = 1.5;
constexpr double ShortestAffineStep = 0.03;

/** Bounds the Frobenius norm of one refinement, and of its inverse. Unrelated images would otherwise be crushed. */
constexpr double MostStretch = 3;

constexpr std::size_t RefinedStarts = 6;

/** If the logarithms of the outlines' sizes differ by more, starts of that scale are tried too. */
constexpr double LeastRescaling = 0.1;

/** Bodies are nearly symmetric, so a start's score changes by this share times the cosine of its turn. */
constexpr double UprightBonus = 0.05;

/** The most pixels of the levels on which starts are searched, judged and polished: of images, and of volumes. */
constexpr std::array<std::array<std::size_t, 3>, 2> MostPixels{ { { 1500, 6000, 24000 }, { 5000, 40000, 40000 } } };

/** The finest level with no more pixels than this. */
std::size_t
LevelWithin(const ImagePyramid & image, std::size_t pixels)
{
  std::size_t level = 0;
  while (level + 2 < image.resolutions.size() && PixelCount(image.resolutions[level].size) > pixels)
  {
    ++level;
  }
  return level;
}

Affine
Shift(const Eigen::Vector3d & by)
{
  Affine shift = Affine::Identity();
  shift.topRightCorner<3, 1>() = by;
  return shift;
}

/** The mean place of an image's edges, which no contrast moves far, and their deviation from it. */
struct Outline
{
  Eigen::Vector3d centre;
  double          radius;
};

Outline
OutlineOf(const ImagePyramid & image)
{
  const std::size_t  level = LevelWithin(image, 40000);
  const FloatPlane & values = image.frames[level].values;
  const Affine       toPhysical = ToPhysical(image.grid, image.resolutions[level]);
  Eigen::Vector4d    sum = Eigen::Vector4d::Zero();
  double             second = 0;
  ForEachPixel({ {}, values.size }, [&](const Index & pixel) {
    const auto & [x, y, z] = pixel;
    double squares = 1e-20;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      squares += std::pow(values.Row(y, z, axis, 1)[x] - values.Row(y, z, axis, -1)[x], 2);
    }
    const Eigen::Vector4d place = toPhysical.leftCols<3>() * Eigen::Vector3d(x, y, z) + Eigen::Vector4d::UnitW();
    sum += squares * place;
    second += squares * place.squaredNorm();
  });
  return { toPhysical.topRightCorner<3, 1>() + sum.head<3>() / sum[3],
           std::sqrt(second / sum[3] - (sum / sum[3]).squaredNorm()) };
}

/** Searches and refines maps. Rotations and changes are along the fixed grid's axes, about its centre of edges. */
class AffineSearch
{
public:
  AffineSearch(Workspace & work, const ImagePyramid & fixed, const ImagePyramid & moving)
    : m_Work(work)
    , m_Fixed(fixed)
    , m_Moving(moving)
    , m_Axes(ToPhysical(fixed.grid, fixed.resolutions[0]))
  {
    m_Axes.topLeftCorner<3, 3>().colwise().normalize();
    m_Axes.topRightCorner<3, 1>() = OutlineOf(fixed).centre;
  }

  /** The mutual information of the intensities times the pixels that overlap, less what chance gives. */
  [[nodiscard]] double
  Score(const Affine & map, std::size_t level) const
  {
    constexpr int bins = 12;

    const PlaneArena::Scope scope(m_Work.arena);
    const Frame             warped = Warped(map, level);
    const auto              binOf = [](float value) { return std::clamp(static_cast<int>(value * bins), 0, bins - 1); };
    Eigen::Array<float, bins, bins> joint = decltype(joint)::Constant(1e-9F);
    ForEachPixel({ {}, { 1, warped.values.size[1], warped.values.size[2] } }, [&](const Index & start) {
      const auto       of = [&](const FloatPlane & plane) { return plane.Row(start[1], start[2]); };
      const std::array rows{ of(m_Fixed.frames[level].values), of(warped.values), of(warped.weights) };
      for (Count x = 0; x < warped.values.size[0]; ++x)
      {
        joint(binOf(rows[0][x]), binOf(rows[1][x])) += rows[2][x];
      }
    });
    const auto sumOf = [](const Eigen::ArrayXXf & counts) {
      return (counts * counts.log()).sum() - (counts > 0.5F).count() / 2.0;
    };
    return sumOf(joint) - sumOf(joint.rowwise().sum()) - sumOf(joint.colwise().sum()) +
           joint.sum() * std::log(joint.sum());
  }

  /** Gauss-Newton steps on the likelihood of a Match. */
  [[nodiscard]] Affine
  Refined(Affine map, std::size_t level, int steps, bool isRigid) const
  {
    const Index & size = m_Fixed.resolutions[level].size;
    const double  pixel = m_Fixed.resolutions[level].Unit();
    const double  radius = pixel * static_cast<double>(*std::max_element(size.begin(), size.end())) / 3;
    const Affine  undo = map.inverse();
    for (int step = 0; step < steps; ++step)
    {
      Eigen::Matrix<double, 3, 4> change = Overshoot * Step(map, level, radius, isRigid);
      const double                reach = change.norm() / pixel;
      change /= std::max(reach / LongestAffineStep, 1.0);
      change.leftCols<3>() /= radius;

      Affine update = Affine::Identity();
      update.topRows<3>() += change;
      if (isRigid)
      {
        update.topLeftCorner<3, 3>() =
          Eigen::Quaterniond(2, change(2, 1), change(0, 2), change(1, 0)).normalized().matrix();
      }
      const Affine          next = map * m_Axes * update * m_Axes.inverse();
      const Eigen::Matrix3d stretch = (undo * next).topLeftCorner<3, 3>();
      if (!(std::max(stretch.norm(), stretch.inverse().norm()) < MostStretch))
      {
        break;
      }
      map = next;
      if (reach < ShortestAffineStep)
      {
        break;
      }
    }
    return map;
  }

  /** The map that leaves the images where they lie, and then the best of many that do not. */
  [[nodiscard]] std::vector<Affine>
  Starts(std::size_t level, bool isRigid) const
  {
    const Outline outline = OutlineOf(m_Moving);
    const double  larger = std::clamp(outline.radius / OutlineOf(m_Fixed).radius, 0.5, 2.0);
    const bool    scales = !isRigid && std::abs(std::log(larger)) > LeastRescaling;
    const Affine  centred = Shift(outline.centre - m_Axes.topRightCorner<3, 1>());
    const auto & [size, spacing] = m_Fixed.resolutions[level];
    const bool isFlat = m_Work.dimension == 2;

    std::vector<std::pair<double, Affine>> tried;
    const auto turn = [&](const Eigen::Quaterniond & rotation, Count reach, double scale = 1) {
      ForEachPixel(
        { { -reach, -reach, isFlat ? 0 : -reach }, { 2 * reach + 1, 2 * reach + 1, isFlat ? 1 : 2 * reach + 1 } },
        [&](const Index & step) {
          Affine own = Affine::Identity();
          own.topLeftCorner<3, 3>() = rotation.matrix();
          own.topLeftCorner(m_Work.dimension, m_Work.dimension) *= scale;
          for (unsigned axis = 0; axis < MaximumDimension; ++axis)
          {
            own(axis, 3) = static_cast<double>(step[axis] * size[axis]) * spacing[axis] / 10;
          }
          const Affine map = centred * m_Axes * own * m_Axes.inverse();
          tried.emplace_back(Score(map, level), map);
        });
    };
    turn(Eigen::Quaterniond::Identity(), isFlat ? 4 : 3);
    const int turns = isFlat ? 24 : 600;
    for (int i = 1; i < turns; ++i)
    {
      // In space, Alexa's super-Fibonacci spiral spreads the rotations evenly.
      const double share = 1.0 * i / turns;
      const auto   a = std::polar(std::sqrt(share), 2 * Pi * i / std::sqrt(2.0));
      const auto   b = std::polar(std::sqrt(1 - share), 2 * Pi * i / 1.5337511687552043);
      const auto   rotation = isFlat ? Eigen::Quaterniond(std::cos(Pi * share), 0, 0, std::sin(Pi * share))
                                     : Eigen::Quaterniond(a.real(), a.imag(), b.real(), b.imag());
      turn(rotation, isFlat ? 1 : 0);
      if (scales && std::abs(rotation.w()) > (isFlat ? 0 : 0.8))
      {
        turn(rotation, 0, larger);
      }
    }
    if (scales)
    {
      turn(Eigen::Quaterniond::Identity(), 1, larger);
    }
    std::stable_sort(tried.begin(), tried.end(), [](const auto & a, const auto & b) { return a.first > b.first; });

    std::vector<Affine> starts{ Affine::Identity(), centred };
    for (std::size_t i = 0; i < RefinedStarts; ++i)
    {
      starts.push_back(tried[i].second);
    }
    if (scales)
    {
      const auto isScaled = [](const auto & own) {
        return std::abs(own.second.determinant() - 1) > LeastRescaling / 2;
      };
      starts.push_back(std::find_if(tried.begin(), tried.end(), isScaled)->second);
    }
    return starts;
  }

private:
  [[nodiscard]] Frame
  Warped(const Affine & map, std::size_t level) const
  {
    const Frame warped = Resampled<2>(m_Work, m_Fixed, level, m_Moving, map);
    LeaveOutGaps(m_Work, warped, m_Fixed.frames[level]);
    return warped;
  }

  /** The C for which δ = C (x / radius, 1) is most likely. */
  [[nodiscard]] Eigen::Matrix<double, 3, 4>
  Step(const Affine & map, std::size_t level, double radius, bool isRigid) const
  {
    const PlaneArena::Scope scope(m_Work.arena);
    const Frame             warped = Warped(map, level);
    MapIntensities(m_Work, m_Fixed.frames[level].values, warped);
    const InformationPlanes planes =
      Match(m_Work, m_Fixed.resolutions, level, m_Fixed.frames[level].values, warped).Information(level + 1);

    const unsigned dimension = m_Work.dimension;
    Affine         toPlace = m_Axes.inverse() * ToPhysical(m_Fixed.grid, m_Fixed.resolutions[level + 1]);
    toPlace.topRows<3>() /= radius;
    Matrix normal = Matrix::Zero(12, 12);
    Vector right = Vector::Zero(12);
    ForEachPixel({ {}, planes[0].size }, [&](const Index & pixel) {
      const auto            at = [&](unsigned number) { return planes[number].Row(pixel[1], pixel[2])[pixel[0]]; };
      const Eigen::Vector4d place = toPlace * Eigen::Vector4d(pixel[0], pixel[1], pixel[2], 1);
      const Eigen::Matrix4d products = place * place.transpose();
      for (unsigned i = 0; i < dimension; ++i)
      {
        right.segment<4>(4 * i) += at(i) * place;
        for (unsigned j = 0; j < dimension; ++j)
        {
          normal.block<4, 4>(4 * i, 4 * j) += at(dimension + SymmetricIndex(dimension, i, j)) * products;
        }
      }
    });

    // A rigid change is antisymmetric.
    Matrix allowed = Matrix::Identity(12, 12);
    for (int i = 0; i < 9 && isRigid; ++i)
    {
      allowed(i / 3 * 4 + i % 3, i / 3 * 4 + i % 3) -= 0.5;
      allowed(i / 3 * 4 + i % 3, i % 3 * 4 + i / 3) -= 0.5;
    }
    Matrix damped = allowed * normal * allowed;
    damped.diagonal().array() += 1e-3 * normal.trace() / 12 + 1e-12;
    const Vector change = m_Fixed.resolutions[0].Unit() * damped.llt().solve(allowed * right);
    return Eigen::Matrix<double, 4, 3>(change.data()).transpose();
  }

  Workspace &          m_Work;
  const ImagePyramid & m_Fixed;
  const ImagePyramid & m_Moving;
  Affine               m_Axes;
};

} // namespace

Affine
ToPhysical(const Grid & grid, const Resolution & level)
{
  Affine map = Shift(Eigen::Vector3d(grid.origin.data()));
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    const Eigen::Vector3d step(grid.step[axis].data());
    const double          factor = level.spacing[axis] / grid.Spacing(axis);
    map.block<3, 1>(0, axis) = factor * step;
    map.topRightCorner<3, 1>() += (factor - 1) / 2 * step;
  }
  return map;
}

template <int VTaps>
Frame
Resampled(Workspace &          work,
          const ImagePyramid & fixed,
          std::size_t          level,
          const ImagePyramid & moving,
          const Affine &       map)
{
  // The coarsest level whose pixels are not much larger along any axis.
  const Resolution & own = fixed.resolutions[level];
  std::size_t        from = 0;
  while (from + 1 < moving.resolutions.size() && moving.resolutions[from + 1].Unit() < std::sqrt(2) * own.Unit())
  {
    ++from;
  }
  const Frame &                    source = moving.frames[from];
  const Eigen::Matrix<float, 3, 4> toPixels =
    (ToPhysical(moving.grid, moving.resolutions[from]).inverse() * map * ToPhysical(fixed.grid, own))
      .topRows<3>()
      .cast<float>();
  const Eigen::Array3f half = Eigen::Array3f(source.values.size[0], source.values.size[1], source.values.size[2]) / 2;

  const Frame frame{ work.arena.New<float>(own.size), work.arena.New<float>(own.size) };
  ForEachRow(work.execution, own.size, [&](Count y, Count z, unsigned) {
    float *               values = frame.values.Row(y, z);
    float *               weights = frame.weights.Row(y, z);
    const Eigen::Vector3f first = toPixels * Eigen::Vector4f(0, y, z, 1);
    for (Count x = 0; x < own.size[0]; ++x)
    {
      const Eigen::Vector3f position = first + static_cast<float>(x) * toPixels.col(0);
      const float           depth = (half + 0.5F - (position.array() + 0.5F - half).abs()).minCoeff();
      values[x] = Interpolated<VTaps>(source.values, position);
      weights[x] = std::clamp(depth, 0.0F, 1.0F) * (source.weights ? Interpolated<2>(source.weights, position) : 1);
    }
    Extend(values, own.size[0]);
    Extend(weights, own.size[0]);
  });
  return frame;
}

template Frame
Resampled<4>(Workspace &, const ImagePyramid &, std::size_t, const ImagePyramid &, const Affine &);

Affine
FindAffine(Workspace &                   work,
           const ImagePyramid &          fixed,
           const ImagePyramid &          moving,
           const std::optional<Affine> & start,
           RegistrationModel             model)
{
  const AffineSearch search(work, fixed, moving);
  const auto &       most = MostPixels[work.dimension - 2];
  const std::size_t  coarsest = LevelWithin(fixed, most[0]);
  const std::size_t  judged = LevelWithin(fixed, most[1]);

  // No deformation will make up for a coarse result, unless one follows.
  const std::size_t finest = LevelWithin(fixed, most[2] * (model == RegistrationModel::Deformable ? 1 : 50));
  const bool        isRigid = model == RegistrationModel::Rigid;

  Affine best = Affine::Identity();
  double bestScore = -HUGE_VAL;
  for (Affine map : start ? std::vector{ *start } : search.Starts(coarsest, isRigid))
  {
    map = search.Refined(map, coarsest, 10, true);
    const double cosine = std::min(map.topLeftCorner<3, 3>().colwise().normalized().trace() - 1, 2.0) / 2;
    map = search.Refined(map, judged, 5, isRigid);
    const double score = search.Score(map, judged) * (1 + UprightBonus * cosine);
    if (score > bestScore)
    {
      best = map;
      bestScore = score;
    }
  }
  for (std::size_t level = judged + 1; level-- > finest;)
  {
    best = search.Refined(best, level, 10, isRigid);
  }
  return best;
}

} // namespace mstree::detail
