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

/** Of pixels that are equally near, the first in memory is taken. */
void
SpreadAlong(float *                 squares,
            std::uint32_t *         places,
            std::ptrdiff_t          length,
            std::ptrdiff_t          stride,
            std::vector<Parabola> & envelope)
{
  // Only the pixels between two marked ones, with those two, bear on each other.
  for (std::ptrdiff_t begin = 0; begin < length; ++begin)
  {
    if (squares[begin * stride] == 0)
    {
      continue;
    }
    envelope.clear();
    std::ptrdiff_t end = begin;
    for (std::ptrdiff_t x = std::max<std::ptrdiff_t>(begin - 1, 0); x < length && x <= end; ++x)
    {
      end += x == end && squares[x * stride] > 0 ? 1 : 0;
      if (std::isinf(squares[x * stride]))
      {
        continue;
      }
      Parabola own{ static_cast<double>(x), squares[x * stride], -HUGE_VAL, places[x * stride] };
      for (; !envelope.empty(); envelope.pop_back())
      {
        const Parabola & last = envelope.back();
        own.start = ((own.height - last.height) / (own.at - last.at) + own.at + last.at) / 2;
        if (own.start >= last.start)
        {
          break;
        }
      }
      envelope.push_back(own);
    }
    auto lowest = envelope.begin();
    for (std::ptrdiff_t x = begin; x < end && !envelope.empty(); ++x)
    {
      const auto at = static_cast<double>(x);
      while (lowest + 1 != envelope.end() && lowest[1].start < at)
      {
        ++lowest;
      }
      std::uint32_t place = lowest->place;
      for (auto tied = lowest + 1; tied != envelope.end() && tied->start == at; ++tied)
      {
        place = std::min(place, tied->place);
      }
      squares[x * stride] = static_cast<float>((at - lowest->at) * (at - lowest->at) + lowest->height);
      places[x * stride] = place;
    }
    begin = end;
  }
}

/** The first pass, along the slowest axis, for the lines from `begin` to `end`. They advance together, which keeps to
 *  the order in memory. */
void
SpreadFirst(Nearest & nearest, const std::uint8_t * isMarked, std::size_t lines, std::size_t begin, std::size_t end)
{
  float * const         distances = nearest.squares.data();
  std::uint32_t * const places = nearest.places.data();
  const std::size_t     count = nearest.places.size();
  for (std::size_t first = 0; first < count; first += lines)
  {
    for (std::size_t i = first + begin; i < first + end; ++i)
    {
      const bool follows = isMarked[i] == 0 && first > 0;
      distances[i] = follows ? distances[i - lines] + 1 : (isMarked[i] != 0 ? 0 : HUGE_VALF);
      places[i] = follows ? places[i - lines] : static_cast<std::uint32_t>(i);
    }
  }
  std::vector<float> after(end - begin, HUGE_VALF);
  for (std::size_t first = count; first > 0;)
  {
    first -= lines;
    for (std::size_t line = 0, i = first + begin; line < after.size(); ++line, ++i)
    {
      places[i] = after[line] + 1 < distances[i] ? places[i + lines] : places[i];
      after[line] = std::min(after[line] + 1, distances[i]);
      distances[i] = after[line] * after[line];
    }
  }
}

} // namespace

Nearest::Nearest(const Index & size, const std::vector<std::uint8_t> & isMarked, const Execution & execution)
  : places(isMarked.size())
  , squares(isMarked.size())
{
  if (isMarked.empty())
  {
    return;
  }
  const std::size_t parts = std::max(execution.workers, 1U);
  const unsigned    slowest = size[2] > 1 ? 2 : static_cast<unsigned>(size[1] > 1);
  ParallelFor(execution, parts, [&, lines = places.size() / size[slowest]](std::size_t part, unsigned) {
    SpreadFirst(*this, isMarked.data(), lines, lines * part / parts, lines * (part + 1) / parts);
  });
  for (unsigned axis = slowest; axis-- > 0;)
  {
    const std::size_t stride = axis == 0 ? 1 : size[0];
    const std::size_t lines = places.size() / size[axis];
    ParallelFor(execution, parts, [&](std::size_t part, unsigned) {
      std::vector<Parabola> envelope;
      for (std::size_t line = lines * part / parts; line < lines * (part + 1) / parts; ++line)
      {
        const std::size_t first = line / stride * stride * size[axis] + line % stride;
        SpreadAlong(&squares[first], &places[first], size[axis], static_cast<std::ptrdiff_t>(stride), envelope);
      }
    });
  }
}

} // namespace mstree::detail
