#ifndef mstree_BuiltInFormats_h
#define mstree_BuiltInFormats_h

#include "mstree/Plugin.h"

namespace mstree::detail
{

/** All that need no module. */
void
AddBuiltInFormats(Plugin & plugin);

void
AddNifti(Plugin & plugin);

void
AddNrrd(Plugin & plugin);

void
AddPhoenix(Plugin & plugin);

} // namespace mstree::detail

#endif
