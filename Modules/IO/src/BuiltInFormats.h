#ifndef mstree_BuiltInFormats_h
#define mstree_BuiltInFormats_h

#include "mstree/Plugin.h"

namespace mstree::detail
{

/** All that need no module. */
void
AddBuiltInFormats(Plugin & plugin);

/** ITK refuses a NRRD axis that has no direction in space unless its kind is that of components, which time's is not.
 *  For such a file, this gives a detached header that calls the axis a list. Otherwise it gives nothing. */
std::string
NrrdHeaderWithList(const std::string & path);

void
AddNrrd(Plugin & plugin);

void
AddPhoenix(Plugin & plugin);

} // namespace mstree::detail

#endif
