#include "mstree/detail/Nearest.h"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{
namespace
{

/** The parabolas (x - at)² + height that form a line's lower envelope; each is the lowest from `start` on. */
struct Parabola
{
  double        at;
  double        height;
  double        start;
  std::uint32_t place;
};

void
SpreadAlong(float *                 squares,
            std::uint32_t *         places,
            std::ptrdiff_t          length,
            std::ptrdiff_t          stride,
            std::vector<Parabola> & envelope)
{
  envelope.clear();
  for (std::ptrdiff_t x = 0; x < length; ++x)
  {
    // A marked pixel between two others serves only itself.
    const bool isInner =
      x > 0 && x + 1 < length && squares[(x - 1) * stride] + squares[x * stride] + squares[(x + 1) * stride] == 0;
    if (isInner || std::isinf(squares[x * stride]))
    {
      continue;
    }
    Parabola own{ static_cast<double>(x), squares[x * stride], -HUGE_VAL, places[x * stride] };
    for (; !envelope.empty(); envelope.pop_back())
    {
      const Parabola & last = envelope.back();
      own.start = ((own.height - last.height) / (own.at - last.at) + own.at + last.at) / 2;
      if (own.start > last.start)
      {
        break;
      }
    }
    envelope.push_back(own);
  }
  auto lowest = envelope.begin();
  for (std::ptrdiff_t x = 0; x < length && !envelope.empty(); ++x)
  {
    if (squares[x * stride] > 0)
    {
      const auto at = static_cast<double>(x);
      while (lowest + 1 != envelope.end() && lowest[1].start < at)
      {
        ++lowest;
      }
      squares[x * stride] = static_cast<float>((at - lowest->at) * (at - lowest->at) + lowest->height);
      places[x * stride] = lowest->place;
    }
  }
}

} // namespace

Nearest::Nearest(const Index & size, const std::vector<std::uint8_t> & isMarked)
  : places(isMarked.size())
  , squares(isMarked.size())
{
  for (std::size_t i = 0; i < places.size(); ++i)
  {
    places[i] = static_cast<std::uint32_t>(i);
    squares[i] = isMarked[i] != 0 ? 0 : HUGE_VALF;
  }
  std::vector<Parabola> envelope;
  for (std::ptrdiff_t axis = 0, stride = 1; axis < MaximumDimension; stride *= size[axis++])
  {
    Box starts{ {}, size };
    starts.size[axis] = size[axis] > 1 ? 1 : 0;
    ForEachPixel(starts, [&](const Index & start) {
      const std::size_t first = LinearIndex(start, size);
      SpreadAlong(&squares[first], &places[first], size[axis], stride, envelope);
    });
  }
}

} // namespace mstree::detail
