#include "mstree/Displacement.h"

#include "mstree/Matrix.h"
#include "mstree/RasterFile.h"

#include ITK_EIGEN(LU)

#include <cmath>

namespace mstree
{
namespace
{

/** From pixels to physical units. */
Eigen::Matrix3d
Steps(const Grid & grid)
{
  return Eigen::Matrix3d::NullaryExpr([&](Eigen::Index i, Eigen::Index axis) { return grid.step[axis][i]; });
}

/** Replaces each pixel's vector by `count` components of its product with a matrix. */
void
Transform(Raster & field, const Eigen::Matrix3d & matrix, std::size_t count)
{
  const std::size_t bands = field.bands.size();
  field.bands.resize(std::max(bands, count), field.bands[0]);
  for (std::size_t i = 0; i < PixelCount(field.grid.size); ++i)
  {
    const auto            at = [&](std::size_t k) { return k < bands ? field.bands[k].values[i] : 0; };
    const Eigen::Vector3d product = matrix * Eigen::Vector3d(at(0), at(1), at(2));
    for (std::size_t k = 0; k < count; ++k)
    {
      field.bands[k].values[i] = product[static_cast<Eigen::Index>(k)];
    }
  }
  field.bands.resize(count);
}

} // namespace

Raster
ReadDisplacement(const std::string & path, const Grid & grid)
{
  Raster field = ReadRaster(path, {});
  if (RasterExtension(path) == ".flo")
  {
    if (field.grid.size != grid.size)
    {
      throw Error(path + " is " + SizeText(field.grid) + ", but the fixed image is " + SizeText(grid));
    }
    field.grid = grid;
    Transform(field, Steps(grid), grid.dimension);
  }
  if (field.grid.dimension != grid.dimension || field.bands.size() != grid.dimension)
  {
    const std::string axes = std::to_string(grid.dimension);
    throw Error(path + " is no displacement field for these images: it needs " + axes + " axes and " + axes +
                " components");
  }
  return field;
}

void
ConvertToPixels(Raster & displacement, Raster & covariance, Raster & deviation)
{
  const auto            axes = static_cast<Eigen::Index>(displacement.bands.size());
  const Eigen::Matrix3d inverse = Steps(displacement.grid).inverse();
  Transform(displacement, inverse, 2);
  if (covariance.bands.empty() || covariance.bands[0].values.empty())
  {
    return;
  }
  for (std::size_t pixel = 0; pixel < PixelCount(displacement.grid.size); ++pixel)
  {
    Eigen::Matrix3d physical = Eigen::Matrix3d::Zero();
    auto            band = covariance.bands.begin();
    for (Eigen::Index i = 0; i < axes; ++i)
    {
      for (Eigen::Index j = i; j < axes; ++j)
      {
        physical(i, j) = physical(j, i) = band++->values[pixel];
      }
    }
    const Eigen::Matrix3d inPixels = inverse * physical * inverse.transpose();
    covariance.bands[0].values[pixel] = inPixels(0, 0);
    covariance.bands[1].values[pixel] = inPixels(0, 1);
    covariance.bands[2].values[pixel] = inPixels(1, 1);
    if (!deviation.bands.empty() && !deviation.bands[0].values.empty())
    {
      deviation.bands[0].values[pixel] = std::sqrt(inPixels(0, 0) + inPixels(1, 1));
    }
  }
  covariance.bands.resize(3);
}

Panel
FlowPanel(const Raster & displacement)
{
  const Grid & grid = displacement.grid;
  const auto   along = [&](unsigned axis) {
    return MakePreview(grid, [&](std::size_t pixel) {
      double component = 0;
      for (std::size_t i = 0; i < displacement.bands.size(); ++i)
      {
        component += displacement.bands[i].values[pixel] * grid.step[axis][i] / grid.Spacing(axis);
      }
      return component;
    });
  };
  const unsigned across = grid.size[0] > 1 ? 0 : (grid.size[1] > 1 ? 1 : 2);
  Panel          panel{ "flow", along(across), PanelScale::AroundZero };
  if (!panel.preview.isCurve)
  {
    panel.scale = PanelScale::ColorWheel;
    panel.downward = along(across == 0 && grid.size[1] > 1 ? 1 : 2);
  }
  return panel;
}

} // namespace mstree
