#ifndef mstree_Changed_h
#define mstree_Changed_h

#include "mstree/Measurement.h"

#include <utility>

namespace mstree::detail
{

/** The same measurements, with each value replaced by change(its place in the image, value). */
template <typename TChange>
MeasurementReader
Changed(MeasurementReader measurements, const Index & size, TChange change)
{
  return [measurements = std::move(measurements), size, change](const Box & box, Measurement * out) {
    measurements(box, out);
    ForEachPixel(box, [&](const Index & pixel) {
      out->value = change(LinearIndex(pixel, size), out->value);
      ++out;
    });
  };
}

} // namespace mstree::detail

#endif
