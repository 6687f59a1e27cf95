#ifndef mstree_Readers_h
#define mstree_Readers_h

#include "mstree/Error.h"
#include "mstree/Measurement.h"
#include "mstree/Pieces.h"

/** \file
 * Readers of measurements that are in memory, or that change those of another. */

namespace mstree::detail
{

/** Reads at(the pixel's place in memory), which returns a Measurement. */
template <typename TAt>
MeasurementReader
ReaderByPlace(const Index & size, TAt at)
{
  return [size, at](const Box & box, Measurement * out) {
    ForEachPixel(box, [&](const Index & pixel) { *out++ = at(LinearIndex(pixel, size)); });
  };
}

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

/** Reads from the values of a box, with NaN in the gaps. It throws Error if it is asked for more. */
inline MeasurementReader
WindowReaderOf(const double * values, const Box & window)
{
  return [values, window](const Box & box, Measurement * out) {
    if (Intersection(box, window).size != box.size)
    {
      throw Error("a piece's window lacks its margin");
    }
    ForEachRowOf(box, [&](const Index & start) {
      const double * row = values + PlaceIn(window, start);
      out = std::transform(row, row + box.size[0], out, [](double value) { return Measurement{ value }; });
    });
  };
}

} // namespace mstree::detail

#endif
