#ifndef mstree_Nifti_h
#define mstree_Nifti_h

#include "mstree/Plugin.h"

namespace mstree::detail
{

void
AddNifti(Plugin & plugin);

} // namespace mstree::detail

#endif
