#include "mstree/detail/Plane.h"

#ifdef __linux__
#  include <sys/mman.h>
#endif

namespace mstree::detail
{

constexpr std::size_t LargePage = std::size_t{ 2 } << 20U;

void
PreferLargePages([[maybe_unused]] void * start, [[maybe_unused]] std::size_t bytes)
{
#ifdef MADV_HUGEPAGE
  if (start != nullptr && std::align(LargePage, LargePage, start, bytes) != nullptr)
  {
    madvise(start, bytes / LargePage * LargePage, MADV_HUGEPAGE);
  }
#endif
}

void *
PlaneArena::Take(std::size_t bytes)
{
  auto & [block, taken] = m_Top;
  for (; block < m_Blocks.size() && taken + bytes > m_Blocks[block].bytes; ++block)
  {
    taken = 0;
  }
  if (block == m_Blocks.size())
  {
    const std::size_t wanted = std::max(bytes, m_BlockBytes);
    const std::size_t alignment = wanted < LargePage ? 64 : LargePage;
    const std::size_t size = (wanted + alignment - 1) / alignment * alignment;
    std::size_t       space = size + alignment;

    const std::shared_ptr<void> storage(::operator new(space), [](void * memory) { ::operator delete(memory); });
    void *                      start = storage.get();
    std::align(alignment, size, start, space);
    PreferLargePages(start, size);
    m_Blocks.push_back({ storage, static_cast<char *>(start), size });
  }
  taken += bytes;
  return m_Blocks[block].start + taken - bytes;
}

} // namespace mstree::detail
