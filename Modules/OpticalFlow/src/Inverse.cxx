#include "Inverse.h"

#include ITK_EIGEN(LU)

namespace mstree::detail
{
namespace
{
using Place = Eigen::Vector3f;

/** Solves p + u(p) = goal in pixels by Newton's method. Each solution starts from the one before, and with its slopes.
 */
class Inverter
{
public:
  Inverter(const FlowPlanes & field, const std::array<float, 3> & scales)
    : m_Field(field)
    , m_Scales(scales)
  {}

  /** p - goal. */
  Place
  operator()(const Place & goal)
  {
    constexpr int   mostSteps = 60;
    constexpr float tolerance = 2e-3F;

    Place miss = m_Offset + At(goal + m_Offset);
    float length = 1;
    for (int step = 0; step < mostSteps && miss.norm() > tolerance; ++step)
    {
      // A step that gains nothing is halved, but in the end taken: the slopes jump from pixel to pixel.
      const Place next = m_Offset - length * (m_InverseSlopes * miss);
      const Place nextMiss = next + At(goal + next);
      const float ratio = nextMiss.norm() / miss.norm();
      const bool  isTaken = ratio < 1 || length < 0.01F;
      length = isTaken ? 1 : length / 2;
      if (isTaken)
      {
        m_Offset = next;
        miss = nextMiss;
      }
      if (!(ratio < 0.25F))
      {
        RenewSlopes(goal + m_Offset);
      }
    }
    return m_Offset;
  }

private:
  [[nodiscard]] Place
  At(const Place & place) const
  {
    return Place::NullaryExpr(
      [&](Eigen::Index i) { return m_Field[i] ? m_Scales[i] * Interpolated<2>(m_Field[i], place) : 0; });
  }

  void
  RenewSlopes(const Place & place)
  {
    constexpr float nudge = 0.05F;

    const Place     here = At(place);
    Eigen::Matrix3f slopes;
    for (int axis = 0; axis < 3; ++axis)
    {
      slopes.col(axis) = Place::Unit(axis) + (At(place + nudge * Place::Unit(axis)) - here) / nudge;
    }
    m_InverseSlopes = slopes.determinant() > 1e-3F ? slopes.inverse().eval() : Eigen::Matrix3f::Identity();
  }

  const FlowPlanes &   m_Field;
  std::array<float, 3> m_Scales;
  Place                m_Offset = Place::Zero();
  Eigen::Matrix3f      m_InverseSlopes = Eigen::Matrix3f::Identity();
};

} // namespace

void
WriteInverse(const Workspace &               work,
             const Grid &                    fixed,
             const FlowPlanes &              field,
             const Affine &                  affine,
             const Grid &                    moving,
             std::variant<float *, double *> out)
{
  const Affine fromFixed = ToPhysical(fixed, ResolutionOf(fixed));
  const Affine fromMoving = ToPhysical(moving, ResolutionOf(moving));
  const Affine toGoal = (affine * fromFixed).inverse() * fromMoving;
  ForEachRow(work.execution, moving.size, [&](std::ptrdiff_t y, std::ptrdiff_t z, unsigned) {
    Inverter invert(field, ResolutionOf(fixed).Scales());
    for (std::ptrdiff_t x = 0; x < moving.size[0]; ++x)
    {
      const Eigen::Vector4d pixel(x, y, z, 1);
      Eigen::Vector4d       place = toGoal * pixel;
      place.head<3>() += invert(place.head<3>().cast<float>()).cast<double>();
      const Eigen::Vector4d displacement = fromFixed * place - fromMoving * pixel;
      std::visit(
        [&](auto * numbers) {
          std::copy_n(
            displacement.data(), moving.dimension, numbers + moving.dimension * LinearIndex({ x, y, z }, moving.size));
        },
        out);
    }
  });
}

} // namespace mstree::detail
