#include "GdalSupport.h"

#include "mstree/detail/Constants.h"
#include "mstree/detail/Text.h"

#include <cpl_minixml.h>

#include <cmath>

namespace mstree::detail
{
namespace
{

/** The XML of a Sensor Independent Complex Data file, without namespaces; null for another file. */
CPLXMLTreeCloser
SicdXml(GDALDatasetH dataset)
{
  const GdalErrors quiet;
  char **          texts = GDALGetMetadata(dataset, "xml:DES");
  CPLXMLTreeCloser segments(texts != nullptr && *texts != nullptr ? CPLParseXMLString(*texts) : nullptr);
  for (const CPLXMLNode * segment = segments ? segments->psChild : nullptr; segment != nullptr;
       segment = segment->psNext)
  {
    for (CPLXMLNode * field = segment->psChild; field != nullptr; field = field->psNext)
    {
      if (std::string_view(CPLGetXMLValue(field, "name", "")) != "DESDATA")
      {
        continue;
      }
      // GDAL gives it in base 64, or in later versions parsed.
      std::string text = CPLGetXMLValue(field, "value", "");
      text.resize(CPLBase64DecodeInPlace(reinterpret_cast<GByte *>(text.data())));
      CPLXMLTreeCloser own(text.empty() ? CPLCloneXMLTree(field->psChild) : CPLParseXMLString(text.c_str()));
      CPLStripXMLNamespace(own.get(), nullptr, TRUE);
      if (CPLSearchXMLNode(own.get(), "=SICD") != nullptr)
      {
        return own;
      }
    }
  }
  return CPLXMLTreeCloser(nullptr);
}

double
NumberAt(const CPLXMLNode * node, const char * path)
{
  const std::vector<double> numbers = NumbersIn(CPLGetXMLValue(node, path, ""));
  return !numbers.empty() ? numbers[0]
                          : throw Error(std::string("its SICD has an ") + node->pszValue + " that lacks a number");
}

/** The children of that name, by their attribute "index", which starts with a number from `first`. All or none. */
std::vector<const CPLXMLNode *>
IndexedNodes(const CPLXMLNode * parent, const std::string & name, int first, std::size_t count)
{
  std::vector<const CPLXMLNode *> nodes(count);
  for (const CPLXMLNode * node = parent != nullptr ? parent->psChild : nullptr; node != nullptr; node = node->psNext)
  {
    const double index = CPLAtof(CPLGetXMLValue(node, "index", "-1")) - first;
    if (node->pszValue == name && index >= 0 && index < static_cast<double>(count))
    {
      nodes[static_cast<std::size_t>(index)] = node;
    }
  }
  return std::count(nodes.begin(), nodes.end(), nullptr) == 0 ? nodes : std::vector<const CPLXMLNode *>();
}

/** NITF's own corners are rounded to a second of arc, which is 30 m. */
void
PlaceByCorners(const std::vector<const CPLXMLNode *> & corners, Raster & header)
{
  const double right = static_cast<double>(header.grid.size[0]) - 0.5;
  const double bottom = static_cast<double>(header.grid.size[1]) - 0.5;
  header.controlPoints = { { 0.5, 0.5 }, { right, 0.5 }, { right, bottom }, { 0.5, bottom } };
  for (std::size_t i = 0; i < corners.size(); ++i)
  {
    header.controlPoints[i][2] = NumberAt(corners[i], "Lon");
    header.controlPoints[i][3] = NumberAt(corners[i], "Lat");
  }
  header.controlCrs = SRS_WKT_WGS84_LAT_LONG;
  header.grid = { 2, header.grid.size };
  header.geoTransform.reset();
  header.crs.clear();
}

} // namespace

void
DescribeNitf(GdalStream & stream)
{
  Raster &   header = stream.header;
  const bool isSplit = GDALGetMetadataItem(stream.dataset.get(), "SUBDATASET_2_NAME", "SUBDATASETS") != nullptr;
  if (isSplit)
  {
    Warn(std::string("only the first image segment of ") + GDALGetDescription(stream.dataset.get()) +
         " is read; --variable N names another");
  }
  const auto has = [&](std::size_t band, const char * item) {
    return std::count(header.bands[band].metadata.begin(), header.bands[band].metadata.end(), item) > 0;
  };
  const bool isPolar = header.bands.size() == 2 && has(0, "NITF_ISUBCAT=M") && has(1, "NITF_ISUBCAT=P");
  if (isPolar)
  {
    header.bands[0].description = "magnitude";
    header.bands[1].description = "phase";
  }
  const bool hasBytes = isPolar && header.type == SampleType::UInt8;
  if (hasBytes)
  {
    header.bands[1].scale = 2 * Pi / 256;
    header.bands[1].unit = "rad";
  }

  const CPLXMLTreeCloser xml = SicdXml(stream.dataset.get());
  CPLXMLNode *           sicd = xml ? CPLSearchXMLNode(xml.get(), "=SICD") : nullptr;
  if (sicd == nullptr)
  {
    return;
  }
  if (const CPLXMLNode * table = hasBytes ? CPLGetXMLNode(sicd, "ImageData.AmpTable") : nullptr)
  {
    for (const CPLXMLNode * node : IndexedNodes(table, "Amplitude", 0, 256))
    {
      stream.amplitudes.push_back(NumberAt(node, ""));
    }
    if (stream.amplitudes.empty())
    {
      throw Error("its SICD has an AmpTable that lacks some of the 256 amplitudes");
    }
    header.type = SampleType::Float32;
  }
  const auto corners = IndexedNodes(CPLGetXMLNode(sicd, "GeoData.ImageCorners"), "ICP", 1, 4);
  if (!corners.empty() &&
      CPLAtof(CPLGetXMLValue(sicd, "ImageData.NumRows", "0")) == static_cast<double>(header.grid.size[1]))
  {
    PlaceByCorners(corners, header);
  }
}

} // namespace mstree::detail
