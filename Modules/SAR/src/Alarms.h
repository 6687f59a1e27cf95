#ifndef mstree_Alarms_h
#define mstree_Alarms_h

#include "mstree/SarCfar.h"

namespace mstree::detail
{

struct AlarmPixel
{
  Index place;
  float contrast;
  float margin;
};

/** Joins the pixels that lie within so many columns and rows of another. The largest margin comes first. */
std::vector<SarAlarm>
JoinAlarms(std::vector<AlarmPixel> pixels, const std::array<std::ptrdiff_t, 2> & reach);

} // namespace mstree::detail

#endif
