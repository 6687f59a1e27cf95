#include "Plane.h"

#ifdef __linux__
#  include <sys/mman.h>
#endif

namespace mstree::detail
{

void *
PlaneArena::Take(std::size_t bytes)
{
  constexpr std::size_t largePage = std::size_t{ 2 } << 20U;

  auto & [block, taken] = m_Top;
  for (; block < m_Blocks.size() && taken + bytes > m_Blocks[block].bytes; ++block)
  {
    taken = 0;
  }
  if (block == m_Blocks.size())
  {
    const std::size_t wanted = std::max(bytes, m_BlockBytes);
    const std::size_t alignment = wanted < largePage ? 64 : largePage;
    const std::size_t size = (wanted + alignment - 1) / alignment * alignment;
    std::size_t       space = size + alignment;

    const std::shared_ptr<void> storage(::operator new(space), [](void * memory) { ::operator delete(memory); });
    void *                      start = storage.get();
    std::align(alignment, size, start, space);
#ifdef MADV_HUGEPAGE
    if (alignment == largePage)
    {
      madvise(start, size, MADV_HUGEPAGE);
    }
#endif
    m_Blocks.push_back({ storage, static_cast<char *>(start), size });
  }
  taken += bytes;
  return m_Blocks[block].start + taken - bytes;
}

} // namespace mstree::detail
