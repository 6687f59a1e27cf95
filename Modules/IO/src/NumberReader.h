#ifndef mstree_NumberReader_h
#define mstree_NumberReader_h

#include "mstree/TableInput.h"

#include <array>
#include <optional>
#include <string_view>

namespace mstree::detail
{

/** Reads the cells of one table, and gathers from them which mark is the decimal one. */
class NumberReader
{
public:
  NumberReader(DecimalMark mark, char separator)
    : m_Mark(mark)
    , m_Separator(separator)
  {}

  /** NaN for an empty or NA cell, and nothing for one that is no number. */
  std::optional<double>
  Read(std::string_view cell, std::uint32_t line);

  /** Throws Error if a cell such as 1,234 was read as a fraction, but may have been a whole number. */
  void
  Finish() const;

private:
  /** Leaves at most one mark in m_Text, as a point. False if the marks make no sense. */
  bool
  ResolveMarks(std::uint32_t line);

  DecimalMark m_Mark;
  char        m_Separator;
  std::string m_Text;

  /** For the point and the comma: whether a cell showed it to be the decimal mark, and the first that left it open. */
  std::array<bool, 2>        m_IsProven{};
  std::array<std::string, 2> m_Doubt;
};

} // namespace mstree::detail

#endif
