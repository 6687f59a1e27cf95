#ifndef mstree_Formats_h
#define mstree_Formats_h

#include "mstree/Raster.h"

#include "itkImageIOBase.h"

#include <string>
#include <vector>

namespace mstree::detail
{

/** How much of a file to read. */
enum class Part
{
  Header,
  All
};

/** What a format can be written with. */
struct Capacity
{
  /** 0 for a format that is only read. */
  unsigned dimensions = 0;

  /** Empty for all. */
  std::vector<SampleType>  types{};
  std::vector<std::size_t> bandCounts{};
};

struct Format
{
  /** In lower case, with the dot. */
  std::string extension;

  /** One of the two is set, or both where the file's contents decide. */
  itk::ImageIOBase::Pointer (*makeImageIO)() = nullptr;
  const char * gdalDriver = nullptr;

  Capacity capacity{};
};

/** Throws Error for more than a GeoTIFF can have. */
void
CheckBandCount(std::size_t bands);

std::string
LowerCase(std::string text);

/** Null if the extension is unknown. */
const Format *
FindFormat(const std::string & path);

/** Throws Error, listing the extensions, if the path has none of them. */
const Format &
FormatToRead(const std::string & path);

const Format &
FormatToWrite(const std::string & path);

} // namespace mstree::detail

#endif
