#ifndef mstree_NetCdf_h
#define mstree_NetCdf_h

#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"

#include <netcdf.h>

/** \file
 * netCDF through its own library, by the CF conventions. GDAL sees only a stack of maps, in one order of dimensions. */

namespace mstree::detail
{

inline void
CheckNc(int status)
{
  if (status != NC_NOERR)
  {
    throw Error(nc_strerror(status));
  }
}

struct NcFile
{
  NcFile() = default;
  NcFile(const NcFile &) = delete;
  NcFile &
  operator=(const NcFile &) = delete;

  ~NcFile() { nc_close(id); }

  int id = -1;
};

/** A variable of an open file, or with NC_GLOBAL the attributes of a group. */
struct NcVariable
{
  /** By a path such as "group/name". Failing that it is sought in the groups above. */
  static std::optional<NcVariable>
  Find(int group, const std::string & path);

  [[nodiscard]] std::string
  Name() const;

  [[nodiscard]] nc_type
  Type() const;

  /** The slowest first. */
  [[nodiscard]] std::vector<int>
  Dimensions() const;

  [[nodiscard]] std::vector<std::string>
  Attributes() const;

  /** These two are empty if there is no such attribute. */
  [[nodiscard]] std::string
  Text(const char * attribute) const;

  [[nodiscard]] std::vector<double>
  Numbers(const char * attribute) const;

  /** The number of its values. Throws Error unless memory holds 8 bytes for each. */
  [[nodiscard]] std::size_t
  Count() const;

  /** As they are stored. */
  [[nodiscard]] std::vector<double>
  Values() const;

  /** The coordinates of its dimensions, and the variables that its attributes name as coordinates, bounds or a map. */
  [[nodiscard]] std::vector<NcVariable>
  Companions() const;

  bool
  operator==(const NcVariable & other) const
  {
    return group == other.group && id == other.id;
  }

  int group;
  int id;
};

std::pair<std::string, std::size_t>
NameAndLength(int group, int dimension);

/** In the order of SampleType. */
inline constexpr std::array NcTypes{ NC_UBYTE, NC_BYTE,   NC_USHORT, NC_SHORT, NC_UINT,
                                     NC_INT,   NC_UINT64, NC_INT64,  NC_FLOAT, NC_DOUBLE };

/** How a variable's values lie in the raster. */
struct NcLayout : FileLayout
{
  /** Calls visit(band, pixel, place in the variable) for every value. */
  template <typename TVisitor>
  void
  ForEachValue(const TVisitor & visit) const
  {
    for (std::size_t k = 0; k < bandStarts.size(); ++k)
    {
      std::size_t pixel = 0;
      ForEachPixel({ {}, grid.size }, [&](const Index & at) {
        visit(k, pixel++, bandStarts[k] + at[0] * strides[0] + at[1] * strides[1]);
      });
    }
  }

  std::string                   path{};
  std::string                   variable{};
  std::vector<std::ptrdiff_t>   bandStarts{};
  std::array<std::ptrdiff_t, 2> strides{};

  SampleType type = SampleType::Float32;
  Band       band{};

  /** Stored values outside the range, and the listed ones, are missing. */
  std::array<double, 2> valid{ -HUGE_VAL, HUGE_VAL };
  std::vector<double>   missing{};

  /** What _Unsigned adds to a negative number. */
  double wrap = 0;
};

std::optional<Raster>
ReadNetCdf(const std::string & path, RasterPart part, const ReadOptions & options);

/** Null unless the raster still has the grid of the variable that it comes from. */
const NcLayout *
NcLayoutOf(const Raster & raster);

/** For a raster with such a layout. The file that it comes from must still be there. */
void
WriteNetCdf(const std::string & path, const Raster & raster);

} // namespace mstree::detail

#endif
