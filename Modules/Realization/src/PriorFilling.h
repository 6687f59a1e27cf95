#ifndef mstree_PriorFilling_h
#define mstree_PriorFilling_h

#include "mstree/Prior.h"

namespace mstree::detail
{

/** Of the members that bear only on filling. The parts' other members are not checked. */
void
ValidateFilling(const Prior & prior, bool isPart);

bool
FillAlike(const Prior & a, const Prior & b);

void
PrintFilling(std::ostream & stream, const Prior & prior);

} // namespace mstree::detail

#endif
