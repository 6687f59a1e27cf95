#ifndef mstree_Rows_h
#define mstree_Rows_h

#include "mstree/Execution.h"
#include "mstree/Measurement.h"
#include "mstree/detail/Plane.h"

#include <algorithm>
#include <vector>

namespace mstree::detail
{

/** So many copies of a value, in large pages if the system has them. */
inline std::vector<double>
LargeImage(std::size_t pixels, double value)
{
  std::vector<double> image;
  image.reserve(pixels);
  PreferLargePages(image.data(), sizeof(double) * pixels);
  image.assign(pixels, value);
  return image;
}

/** Calls visit(first pixel, its place in the box, the row's measurements) for the rows of a box, on several threads. */
inline void
ForEachRowRead(const Box &                                                                  box,
               const MeasurementReader &                                                    measurements,
               const Execution &                                                            execution,
               const std::function<void(const Index &, std::size_t, const Measurement *)> & visit)
{
  // Threads that took turns row by row would write to the same cache lines.
  constexpr std::size_t rowsAtOnce = 16;

  const std::size_t                     count = box.size[0] > 0 ? box.size[1] * box.size[2] : 0;
  std::vector<std::vector<Measurement>> rows(std::max(execution.workers, 1U));
  ParallelFor(execution, (count + rowsAtOnce - 1) / rowsAtOnce, [&](std::size_t part, unsigned worker) {
    rows[worker].resize(box.size[0]);
    for (std::size_t number = part * rowsAtOnce; number < std::min((part + 1) * rowsAtOnce, count); ++number)
    {
      const Index offset = PixelAt(number * box.size[0], box.size);
      const Index start{ box.start[0], box.start[1] + offset[1], box.start[2] + offset[2] };
      measurements({ start, { box.size[0], 1, 1 } }, rows[worker].data());
      visit(start, number * box.size[0], rows[worker].data());
    }
  });
}

/** The values of a box, over their gains; NaN where they are missing. */
inline std::vector<double>
MeasuredValues(const Box & box, const MeasurementReader & measurements, const Execution & execution = {})
{
  std::vector<double> values = LargeImage(PixelCount(box.size), 0);
  ForEachRowRead(box, measurements, execution, [&](const Index &, std::size_t first, const Measurement * row) {
    std::transform(row, row + box.size[0], &values[first], [](const Measurement & own) {
      const double value = own.gain == 1 ? own.value : own.value / own.gain;
      return std::isfinite(value) && own.noiseVariance < HUGE_VAL ? value : NAN;
    });
  });
  return values;
}

} // namespace mstree::detail

#endif
