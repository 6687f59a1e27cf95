#ifndef mstree_Limits_h
#define mstree_Limits_h

#include "mstree/Error.h"
#include "mstree/Grid.h"

#include <cstdint>
#include <string>

/** \file
 * The limits on the size of inputs, which Documentation/Formats.md states. Each check comes before the allocation that
 * it guards, and throws an Error that names the limit. */

namespace mstree::detail
{

/** `what` is the subject of the message, such as "a NRRD header". */
void
CheckBytes(const std::string & what, double bytes, std::uint64_t mostBytes);

/** The limit is the computer's memory, or a lower one that is set for this process. */
void
CheckMemory(const std::string & what, double bytes);

/** As many as a GeoTIFF can have. */
void
CheckBandCount(double bands);

/** The grid must be valid, and small enough that counting its pixels or their bytes overflows nothing. */
void
CheckGrid(const Grid & grid);

/** Of a file or a pipe. */
std::string
ReadBytes(const std::string & path, std::uint64_t mostBytes);

/** Parses a whole file, and puts its name before any fault. */
template <typename TParse>
auto
ReadModel(const std::string & path, std::uint64_t mostBytes, const TParse & parse)
{
  try
  {
    return parse(ReadBytes(path, mostBytes));
  }
  catch (const Error & error)
  {
    throw Error(path + ": " + error.what());
  }
}

} // namespace mstree::detail

#endif
