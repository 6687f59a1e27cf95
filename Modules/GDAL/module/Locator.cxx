#include "GdalSupport.h"

#include <cmath>

namespace mstree::detail
{

Locator::Locator(const Raster & raster)
  : crs(raster.crs)
{
  const Grid & grid = raster.grid;
  const bool   hasPoints = !raster.geoTransform && !raster.controlPoints.empty();
  if (hasPoints)
  {
    crs = raster.controlCrs;
  }
  isInDegrees = !crs.empty() && OGRSpatialReference(crs.c_str()).IsGeographic() != 0;
  if (!hasPoints)
  {
    const double half = HasGeometry(grid) ? 0.5 : 0;
    for (std::size_t i = 0; i < 2; ++i)
    {
      m_ToMap[3 * i] = grid.origin[i] - half * (grid.step[0][i] + grid.step[1][i]);
      m_ToMap[3 * i + 1] = grid.step[0][i];
      m_ToMap[3 * i + 2] = grid.step[1][i];
    }
    if (GDALInvGeoTransform(m_ToMap.data(), m_ToPixels.data()) == 0)
    {
      throw Error("the image does not lie in the plane of the map");
    }
    if (isInDegrees && std::abs(m_ToMap[1]) * static_cast<double>(grid.size[0]) < 180)
    {
      m_Middle = grid.Position({ grid.size[0] / 2, grid.size[1] / 2, 0 })[0];
    }
    return;
  }

  // The spline's cost is cubic in the points.
  constexpr std::size_t mostPoints = 1000;

  std::vector<GDAL_GCP> points;
  std::string           noName;
  m_Middle = isInDegrees ? std::optional(raster.controlPoints[0][2]) : std::nullopt;
  const std::size_t count = std::min(raster.controlPoints.size(), mostPoints);
  for (std::size_t i = 0; i < count; ++i)
  {
    const auto [column, row, x, y, z] = raster.controlPoints[i * raster.controlPoints.size() / count];
    points.push_back({ noName.data(), noName.data(), column, row, Unwrapped(x), y, z });
  }
  const auto number = static_cast<int>(count);
  if (number >= 3 && GDALGCPsToGeoTransform(number, points.data(), m_ToMap.data(), TRUE) != 0)
  {
    m_Spline.reset(GDALCreateTPSTransformer(number, points.data(), FALSE));
  }
  if (!m_Spline)
  {
    throw Error("the image's control points place nothing: that needs three that are not on a line");
  }
}

double
Locator::Unwrapped(double x) const
{
  return m_Middle ? *m_Middle + std::remainder(x - *m_Middle, 360) : x;
}

void
Locator::Move(std::array<double, 2> & position, bool isToPixels) const
{
  auto & [x, y] = position;
  if (m_Spline)
  {
    double z = 0;
    int    isDone = 0;
    GDALTPSTransform(m_Spline.get(), static_cast<int>(isToPixels), 1, &x, &y, &z, &isDone);
    return;
  }
  const std::array<double, 6> & t = isToPixels ? m_ToPixels : m_ToMap;
  position = { t[0] + t[1] * x + t[2] * y, t[3] + t[4] * x + t[5] * y };
}

void
Locator::ToMap(std::vector<std::array<double, 2>> & positions) const
{
  for (auto & position : positions)
  {
    Move(position, false);
  }
}

void
Locator::ToPixels(std::vector<std::array<double, 2>> & positions) const
{
  for (auto & position : positions)
  {
    position[0] = Unwrapped(position[0]);
    Move(position, true);
  }
}

} // namespace mstree::detail
