#ifndef mstree_Raster_h
#define mstree_Raster_h

#include "mstree/Grid.h"

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace mstree
{

/** How a file stores a value. */
enum class SampleType
{
  UInt8,
  Int8,
  UInt16,
  Int16,
  UInt32,
  Int32,
  UInt64,
  Int64,
  Float32,
  Float64
};

/** "uint8", "float32" and so on. */
const char *
Name(SampleType type);

/** The smaller floating-point type that holds every value of `type`. */
SampleType
RealType(SampleType type);

/** What a value of a label map stands for. */
struct Category
{
  double                       value = 0;
  std::string                  name;
  std::array<unsigned char, 3> color{};
};

struct Band
{
  /** The stored values in memory order; NaN where the pixel is missing. A double holds every type exactly, but for
   *  64-bit integers beyond 2^53, which the readers refuse. */
  std::vector<double> values;

  /** A physical value is scale * stored + offset. */
  double scale = 1;
  double offset = 0;

  /** The stored value that marks a missing pixel in the file. */
  std::optional<double> noData;

  std::string              description;
  std::string              unit;
  std::string              colorRole;
  std::vector<std::string> metadata;

  /** When it was measured, in the file's own unit, or in seconds for DICOM and GRIB. */
  std::optional<double> time{};

  /** A legend to write, for values of 8 or 16 bits. GDAL keeps it beside the file. With Raster::hasPalette, a PNG or a
   *  TIFF holds the colours itself. */
  std::vector<Category> categories{};

  [[nodiscard]] bool
  IsScaled() const
  {
    return scale != 1 || offset != 0;
  }

  [[nodiscard]] double
  ToPhysical(double stored) const
  {
    return scale * stored + offset;
  }

  [[nodiscard]] double
  ToStored(double physical) const
  {
    return (physical - offset) / scale;
  }
};

/** An axis beyond those of space, such as time or depth. */
struct BandAxis
{
  std::size_t size = 1;
  double      origin = 0;
  double      spacing = 1;
};

struct Raster;

/** What a file was like. A format may derive from this, to write another one like it. */
struct FileLayout
{
  virtual ~FileLayout() = default;

  /** Takes the grid and the counts. */
  void
  Remember(const Raster & raster);

  [[nodiscard]] bool
  HasGrid(const Grid & other) const;

  Grid        grid;
  std::size_t bands = 0;
  std::size_t bandAxes = 0;

  /** If the grid only approximates the file's places: why, and the one format that can hold them. */
  std::string irregularity;
  std::string format;
};

struct ReadOptions
{
  /** Picks one of a file's variables or subdatasets, or a folder's DICOM series. A path FILE:NAME overrides it. */
  std::string variable{};

  /** A stored value that marks missing pixels, besides any that the file declares. */
  std::optional<double> noData{};

  /** A main image, rather than a mask or labels, is searched for undeclared marks such as -9999. */
  bool isImage = false;

  /** A picture with a colour table gives its indices, and not its colours. */
  bool keepsPalette = false;
};

/** An image file in memory. */
struct Raster
{
  Grid              grid;
  SampleType        type = SampleType::Float32;
  std::vector<Band> bands;

  /** GDAL's six coefficients as they were read, since going through `grid` would round them. */
  std::optional<std::array<double, 6>> geoTransform;

  /** Well-known text; empty if there is none. */
  std::string crs;

  /** GDAL's KEY=VALUE items. */
  std::vector<std::string> metadata;

  /** Whether a GeoTIFF was, and is to be, compressed. */
  bool compressed = false;

  /** Whether pairs of bands are the real and imaginary parts of a complex GDAL band. Only ReadComplexRaster takes it.
   */
  bool isComplex = false;

  /** Ground control points, each a column, a row, x, y and z, with their CRS; and GDAL's RPC items. */
  std::vector<std::array<double, 5>> controlPoints{};
  std::string                        controlCrs{};
  std::vector<std::string>           rationalPolynomials{};

  /** Whether the values are places in a colour table, which is not kept. */
  bool hasPalette = false;

  /** Whether the file marks gaps by a mask or an alpha band. */
  bool hasMask = false;

  /** When the CRS's coordinates hold, as a year such as 2021.3; 0 if that is not said. */
  double epoch = 0;

  /** A GeoTIFF's tiles, or 0 for strips. */
  std::array<int, 2> tile{};
  bool               isCloudOptimized = false;

  /** The bands of a series or a cube: a pixel's components vary fastest, and then these axes in turn. */
  std::vector<BandAxis> bandAxes{};

  std::shared_ptr<const FileLayout> layout{};

  /** What the values are to those of the file that was read, such as "stddev"; empty for the same thing. */
  std::string quantity{};
};

/** Empty bands, without scale or nodata, in the same place as another raster and to be stored like it. If there are
 *  as many as it has, they keep its band axes and times. */
Raster
RasterLike(const Raster & other, SampleType type, std::size_t bands);

/** The nearest value that `type` holds and that no reader takes for `noData`. NaN stays NaN. */
double
Storable(double value, SampleType type, const std::optional<double> & noData);

/** Folds scale and offset into the values, and changes to a floating-point type that keeps their digits. */
void
ConvertToPhysical(Raster & raster);

/** False for the grid of a file that says nothing of where it lies: origin 0, spacing 1, no rotation. */
bool
HasGeometry(const Grid & grid);

/** Such as "500x300". */
std::string
SizeText(const Grid & grid);

/** Throws Error if so many bytes for each pixel are more than this computer's memory. */
void
CheckFitsInMemory(const Grid & grid, double bytesPerPixel);

/** One band of physical values: the luma of three or four bands, and otherwise their mean. Alpha does not count. */
Raster
Brightness(Raster raster);

/** Throws Error, naming `other`, if the sizes differ, or if both have a geometry and they are over a hundredth of a
 *  pixel apart. */
void
CheckSameGrid(const Raster & raster, const Raster & other, const std::string & name);

/** Makes the pixels missing where the mask is 0 or missing. The mask has one band, or one for each band.
 *  Throws Error like CheckSameGrid. */
void
ApplyMask(Raster & raster, const Raster & mask);

} // namespace mstree

#endif
