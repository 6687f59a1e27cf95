#ifndef mstree_MotionArrays_h
#define mstree_MotionArrays_h

#include "mstree/Monitor.h"
#include "mstree/Registration.h"

#include "itkTransformBase.h"

#include <cmath>
#include <memory>
#include <optional>
#include <vector>

namespace mstree::detail
{

/** An image as floats, with a pixel's channels together. */
struct Channels
{
  /** Takes value(pixel, channel) less an offset, without which floats keep the digits of any image. By default that is
   *  the first measured value. */
  template <typename TValue>
  Channels(const Grid & place, std::size_t channels, const TValue & value, std::optional<double> less)
    : grid(place)
    , count(channels)
    , values(channels * PixelCount(place.size))
  {
    const std::size_t pixels = PixelCount(grid.size);
    for (std::size_t i = 0; i < pixels && !less; ++i)
    {
      less = std::isfinite(value(i, 0)) ? std::optional(value(i, 0)) : std::nullopt;
    }
    offset = less.value_or(0);
    for (std::size_t i = 0; i < pixels; ++i)
    {
      for (std::size_t k = 0; k < channels; ++k)
      {
        values[i * channels + k] = static_cast<float>(value(i, k) - offset);
      }
    }
  }

  Grid               grid;
  std::size_t        count;
  std::vector<float> values;
  double             offset = 0;
};

using Transform = itk::TransformBaseTemplate<double>;

struct MotionSettings
{
  /** That of the moving image, given the fixed one. The paper's method needs the same offset for both. */
  [[nodiscard]] std::optional<double>
  OffsetAfter(const Channels & fixed) const
  {
    const auto * flow = std::get_if<FlowOptions>(&method);
    return flow != nullptr && flow->preset == FlowPreset::Paper ? std::optional(fixed.offset) : std::nullopt;
  }

  std::variant<FlowOptions, RegistrationModel> method;

  bool wantsDeviation = false;
  bool wantsCovariance = false;

  /** Of a registration only. */
  bool wantsInverse = false;
  bool wantsJacobian = false;

  Transform::ConstPointer initialTransform{};

  /** Of a flow only. */
  std::optional<Channels> initialField{};
};

/** The filters' outputs, with a pixel's components together. One that is not wanted is null. */
struct MotionArrays
{
  std::shared_ptr<float> displacement;
  std::shared_ptr<float> deviation;
  std::shared_ptr<float> covariance;
  std::shared_ptr<float> inverse;
  std::shared_ptr<float> jacobian;
  AffineMap              affine;
  double                 agreement = 0;
};

/** Throws Error unless the images, and what starts the match, all have 2 axes or all 3. */
MotionArrays
ComputeMotion(Monitor & monitor, const Channels & fixed, const Channels & moving, const MotionSettings & settings);

/** Throws Error if the transform has another dimension than the grid. */
PointMap
MapOf(const Transform & transform, unsigned dimension);

enum class Interpolation
{
  Linear,
  Nearest
};

/** An image at p + d(p), on the grid of a field of three channels. */
std::vector<double>
Warped(const Grid & grid, const double * values, const Channels & field, Interpolation interpolation, double outside);

/** An image at some physical points, by linear interpolation; NaN outside it. */
std::vector<double>
ValuesAt(const Grid & grid, const double * values, const std::vector<Point> & points);

} // namespace mstree::detail

#endif
