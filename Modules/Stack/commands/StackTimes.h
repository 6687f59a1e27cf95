#ifndef mstree_StackTimes_h
#define mstree_StackTimes_h

#include "mstree/Raster.h"

namespace mstree::cli
{

/** Numbers, or dates such as 2021-03-01 and 2021-03-01T10:30, which count in days. Throws UsageError. */
std::vector<double>
ParseTimes(const std::string & text);

/** The first date of recent times in a name, in days since 1970. */
std::optional<double>
DateIn(const std::string & name);

/** Counts the bands' times in days since 1970 if they differ in their CF units. Throws Error if some cannot be. */
void
UnifyTimes(std::vector<Raster> & rasters, const std::vector<std::string> & paths);

} // namespace mstree::cli

#endif
