#ifndef mstree_Plane_h
#define mstree_Plane_h

#include "mstree/Execution.h"
#include "mstree/Grid.h"

#include <algorithm>
#include <memory>
#include <vector>

namespace mstree::detail
{

/** The most lanes of any instruction set. Kernels run past the end of a row by up to two such vectors. */
constexpr std::ptrdiff_t WidestPack = 16;

/** A view of one number a pixel. Rows have room for two numbers before them and for whole vectors after them; what
 *  lies there means nothing until Extend is called. */
template <typename T>
struct Plane
{
  T *   data = nullptr;
  Index size{};

  [[nodiscard]] std::ptrdiff_t
  Stride() const
  {
    return ((size[0] + 1) / (2 * WidestPack) * 2 + 3) * WidestPack;
  }

  /** Rows beyond the plane are those at its edge. */
  [[nodiscard]] T *
  Row(std::ptrdiff_t y, std::ptrdiff_t z) const
  {
    constexpr std::ptrdiff_t first = 0;
    return data + Stride() * (std::clamp(y, first, size[1] - 1) + size[1] * std::clamp(z, first, size[2] - 1));
  }

  /** The row so many steps from another along axis 1 or 2, or the same row shifted along axis 0. */
  [[nodiscard]] T *
  Row(std::ptrdiff_t y, std::ptrdiff_t z, unsigned axis, std::ptrdiff_t steps) const
  {
    return Row(y + (axis == 1 ? steps : 0), z + (axis == 2 ? steps : 0)) + (axis == 0 ? steps : 0);
  }

  explicit operator bool() const { return data != nullptr; }
};

/** Repeats a row's ends twice. */
template <typename T>
void
Extend(T * row, std::ptrdiff_t width)
{
  row[-2] = row[-1] = row[0];
  row[width + 1] = row[width] = row[width - 1];
}

/** For memory that is about to be touched for the first time, which in small pages costs as much as a sweep. */
void
PreferLargePages(void * start, std::size_t bytes);

/** A stack of planes, which reuses its memory. */
class PlaneArena
{
public:
  /** Gives back, when it ends, the planes that were made during its life. */
  class Scope
  {
  public:
    explicit Scope(PlaneArena & arena)
      : m_Arena(arena)
      , m_Top(arena.m_Top)
    {}
    Scope(const Scope &) = delete;
    Scope &
    operator=(const Scope &) = delete;
    ~Scope() { m_Arena.m_Top = m_Top; }

    /** Spares those made so far. */
    void
    Keep()
    {
      m_Top = m_Arena.m_Top;
    }

  private:
    PlaneArena &                        m_Arena;
    std::pair<std::size_t, std::size_t> m_Top;
  };

  /** Memory is taken in blocks of this size, which cost nothing until they are touched. */
  explicit PlaneArena(std::size_t blockBytes)
    : m_BlockBytes(blockBytes)
  {}

  template <typename T>
  static std::size_t
  Bytes(const Index & size)
  {
    return sizeof(T) *
           static_cast<std::size_t>(Plane<T>{ nullptr, size }.Stride() * size[1] * size[2] + 3 * WidestPack);
  }

  /** Its pixels are not initialized. */
  template <typename T>
  Plane<T>
  New(const Index & size)
  {
    return { static_cast<T *>(Take(Bytes<T>(size))) + 2 * WidestPack, size };
  }

  /** Memory that is not initialized. A block starts at a multiple of 64. */
  void *
  Take(std::size_t bytes);

private:
  struct Block
  {
    std::shared_ptr<void> storage;
    char *                start;
    std::size_t           bytes;
  };

  std::size_t        m_BlockBytes;
  std::vector<Block> m_Blocks;

  /** The block in use, and the bytes taken from it. */
  std::pair<std::size_t, std::size_t> m_Top{};
};

/** Calls visit(y, z, worker) for every row of an image, on several threads if it is large enough to gain by them. */
template <typename TVisitor>
void
ForEachRow(const Execution & execution, const Index & size, const TVisitor & visit)
{
  constexpr std::ptrdiff_t pixelsAtOnce = 8192;

  const std::ptrdiff_t rows = size[1] * size[2];
  const std::ptrdiff_t band = 1 + pixelsAtOnce / size[0];
  ParallelFor(execution, std::max<std::ptrdiff_t>(rows / band, 1), [&](std::size_t item, unsigned worker) {
    const std::ptrdiff_t begin = static_cast<std::ptrdiff_t>(item) * band;
    const std::ptrdiff_t end = begin + 2 * band > rows ? rows : begin + band;
    for (std::ptrdiff_t row = begin; row < end; ++row)
    {
      visit(row % size[1], row / size[1], worker);
    }
  });
}

} // namespace mstree::detail

#endif
