#include "GdalSupport.h"

#include "mstree/detail/Limits.h"

#include <ogrsf_frmts.h>

#include <cmath>

namespace mstree::detail
{
namespace
{

/** Between an image's pixels and the coordinates of a layer. */
class LayerPlacement
{
public:
  LayerPlacement(const Raster & image, OGRLayer & layer)
    : m_Locator(image)
  {
    const OGRSpatialReference * crs = layer.GetSpatialRef();
    m_IsInDegrees = crs != nullptr && crs->IsGeographic() != 0 && !m_Locator.crs.empty();
    // GeoJSON is taken for longitudes and latitudes even if it plainly has others.
    OGREnvelope extent;
    if (m_IsInDegrees && layer.GetExtent(&extent) == OGRERR_NONE && std::max(extent.MaxY, -extent.MinY) > 90.001)
    {
      m_IsInDegrees = false;
    }
    else if (const std::string own = WellKnownText(OGR_L_GetSpatialRef(OGRLayer::ToHandle(&layer)));
             !own.empty() && !m_Locator.crs.empty())
    {
      m_ToLayer = Conversion(m_Locator.crs, own);
      m_ToImage = Conversion(own, m_Locator.crs);
    }

    constexpr int steps = 16;
    Polygon::Ring lattice;
    ForEachPixel({ { -1, -1, 0 }, { steps + 3, steps + 3, 1 } }, [&](const Index & point) {
      lattice.push_back({ static_cast<double>(point[0] * image.grid.size[0]) / steps,
                          static_cast<double>(point[1] * image.grid.size[1]) / steps });
    });
    m_Locator.ToMap(lattice);
    const bool isGlobal = m_IsInDegrees && std::abs(lattice.back()[0] - lattice[0][0]) >= 180 && m_Locator.isInDegrees;
    for (auto [x, y] : lattice)
    {
      if (!m_ToLayer || m_ToLayer->Transform(1, &x, &y) != 0)
      {
        // The longitudes of an image across the date line go on beyond it. Those of the globe are left as they are.
        const double near = reach.IsInit() != 0 && m_IsInDegrees ? (reach.MinX + reach.MaxX) / 2 : x;
        reach.Merge(isGlobal ? x : near + std::remainder(x - near, 360), y);
      }
    }
  }

  /** What may be added to the layer's first coordinate. */
  [[nodiscard]] std::vector<double>
  Shifts() const
  {
    return m_IsInDegrees ? std::vector<double>{ 0, -360, 360 } : std::vector<double>{ 0 };
  }

  /** Far from the image, neither a projection nor a spline through control points can be trusted. */
  [[nodiscard]] Polygon::Ring
  ToPixels(Polygon::Ring ring)
  {
    ring = Cut(Cut(Cut(Cut(ring, 0, reach.MinX, -1), 0, reach.MaxX, 1), 1, reach.MinY, -1), 1, reach.MaxY, 1);
    for (auto & [x, y] : ring) // The cuts of very long edges are rounded.
    {
      x = std::clamp(x, reach.MinX, reach.MaxX);
      y = std::clamp(y, reach.MinY, reach.MaxY);
    }
    // Straight edges bend.
    const double longest = std::hypot(reach.MaxX - reach.MinX, reach.MaxY - reach.MinY) / 256;
    const auto   partsOf = [&](std::size_t i) {
      const auto & next = ring[(i + 1) % ring.size()];
      return 1 + static_cast<int>(std::fmin(std::hypot(next[0] - ring[i][0], next[1] - ring[i][1]) / longest, 256));
    };
    std::size_t count = 0;
    for (std::size_t i = 0; i < ring.size(); ++i)
    {
      count += partsOf(i);
    }
    Charge(count);
    Polygon::Ring fine;
    fine.reserve(count);
    for (std::size_t i = 0; i < ring.size(); ++i)
    {
      const auto [x0, y0] = ring[i];
      const auto [x1, y1] = ring[(i + 1) % ring.size()];
      for (int k = 0, parts = partsOf(i); k < parts; ++k)
      {
        double x = x0 + (x1 - x0) * k / parts;
        double y = y0 + (y1 - y0) * k / parts;
        if (!m_ToImage || m_ToImage->Transform(1, &x, &y) != 0)
        {
          fine.push_back({ x, y });
        }
      }
    }
    m_Locator.ToPixels(fine);
    if (!std::all_of(fine.begin(), fine.end(), [](const auto & at) { return std::abs(at[0]) + std::abs(at[1]) < 1e8; }))
    {
      throw Error("the image's geometry puts its points over 1e8 pixels away");
    }
    return fine;
  }

  /** The image and a margin, in the layer's coordinates. */
  OGREnvelope reach;

private:
  /** Counts the points that are kept. Asking for the memory is slow, so it is done once in a million. */
  void
  Charge(std::size_t points)
  {
    if ((m_Points + points) >> 20U != m_Points >> 20U)
    {
      CheckMemory("the part of it near the image",
                  static_cast<double>((m_Points + points) * sizeof(Polygon::Ring::value_type)));
    }
    m_Points += points;
  }

  /** A step of Sutherland and Hodgman's clipping. Unlike GEOS, it takes outlines that cross themselves. */
  static Polygon::Ring
  Cut(const Polygon::Ring & ring, unsigned axis, double limit, double outward)
  {
    Polygon::Ring kept;
    for (std::size_t i = 0; i < ring.size(); ++i)
    {
      const auto & from = ring[i];
      const auto & to = ring[(i + 1) % ring.size()];
      const bool   isInside = outward * (from[axis] - limit) <= 0;
      if (isInside)
      {
        kept.push_back(from);
      }
      if (isInside != (outward * (to[axis] - limit) <= 0))
      {
        const double share = (limit - from[axis]) / (to[axis] - from[axis]);
        kept.push_back({ from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1]) });
      }
    }
    return kept;
  }

  Locator        m_Locator;
  Transformation m_ToLayer;
  Transformation m_ToImage;
  bool           m_IsInDegrees = false;
  std::size_t    m_Points = 0;
};

/** A line goes there and back. */
std::vector<Polygon::Ring>
RingsOf(const OGRGeometry & geometry, double shift)
{
  std::vector<Polygon::Ring> rings;
  const auto                 add = [&](const OGRPoint & point) {
    if (!(std::abs(point.getX()) + std::abs(point.getY()) < 1e15))
    {
      throw Error("it has a coordinate that is no number, or is beyond 1e15");
    }
    rings.back().push_back({ point.getX() + shift, point.getY() });
  };
  const auto addRing = [&](const OGRSimpleCurve & curve) {
    rings.emplace_back();
    for (const OGRPoint & point : curve)
    {
      add(point);
    }
  };
  switch (wkbFlatten(geometry.getGeometryType()))
  {
    case wkbPoint:
      rings.emplace_back();
      add(*geometry.toPoint());
      break;
    case wkbLineString:
    {
      addRing(*geometry.toLineString());
      const Polygon::Ring there = rings[0];
      rings[0].insert(rings[0].end(), there.rbegin(), there.rend());
      break;
    }
    case wkbPolygon:
      for (const OGRLinearRing * outline : *geometry.toPolygon())
      {
        addRing(*outline);
      }
      break;
    default:
      throw Error("it has a " + std::string(geometry.getGeometryName()) + ", but polygons are needed");
  }
  return rings;
}

void
AddPolygons(const OGRGeometry &    geometry,
            const std::string &    label,
            LayerPlacement &       placement,
            std::vector<Polygon> & polygons)
{
  const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
  if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0)
  {
    for (const OGRGeometry * part : *geometry.toGeometryCollection())
    {
      AddPolygons(*part, label, placement, polygons);
    }
    return;
  }
  OGREnvelope box;
  geometry.getEnvelope(&box);
  for (const double shift : placement.Shifts())
  {
    if (box.MaxX + shift < placement.reach.MinX || box.MinX + shift > placement.reach.MaxX)
    {
      continue;
    }
    Polygon polygon{ {}, label, type != wkbPolygon };
    for (Polygon::Ring & ring : RingsOf(geometry, shift))
    {
      if (ring = placement.ToPixels(ring); !ring.empty())
      {
        polygon.rings.push_back(std::move(ring));
      }
    }
    if (!polygon.rings.empty())
    {
      polygons.push_back(std::move(polygon));
    }
  }
}

} // namespace

std::vector<Polygon>
ReadPolygonsWithGdal(const std::string & path,
                     const std::string & layerName,
                     const Raster &      image,
                     const std::string & fieldName)
{
  const GdalErrors errors;
  const Dataset    dataset = OpenVectors(path);
  errors.Check(dataset != nullptr);
  OGRLayerH      layer = ChooseLayer(dataset.get(), layerName);
  const int      field = fieldName.empty() ? -1 : FieldNamed(layer, fieldName);
  LayerPlacement placement = [&] {
    // A margin may reach beyond a pole.
    const GdalErrors quiet;
    return LayerPlacement(image, *OGRLayer::FromHandle(layer));
  }();
  std::vector<Polygon> polygons;
  for (const auto & feature : *OGRLayer::FromHandle(layer))
  {
    if (const OGRGeometry * geometry = feature->GetGeometryRef(); geometry != nullptr && geometry->IsEmpty() == 0)
    {
      const GdalErrors                   quiet;
      const std::unique_ptr<OGRGeometry> straight(geometry->getLinearGeometry());
      AddPolygons(*straight, field < 0 ? "" : feature->GetFieldAsString(field), placement, polygons);
    }
  }
  errors.Check();
  return polygons;
}

} // namespace mstree::detail
