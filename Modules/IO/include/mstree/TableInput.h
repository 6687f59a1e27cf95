#ifndef mstree_TableInput_h
#define mstree_TableInput_h

#include <cstdint>
#include <string>
#include <vector>

/** \file
 * Columns of numbers from text tables as people save them; Documentation/Formats.md lists what is understood. Both
 * functions throw Error, naming the line and the cause, for whatever is wrong or ambiguous. */

namespace mstree
{

constexpr std::uint64_t MaximumTableBytes = std::uint64_t{ 2 } << 30U;

enum class DecimalMark
{
  Detect,
  Dot,
  Comma
};

struct NumberTable
{
  /** In the order asked for, without the skipped rows. */
  std::vector<std::vector<double>> columns;

  /** Each row's line in the file, from 1. */
  std::vector<std::uint32_t> lines;

  /** The rows with an empty or NA cell in one of the columns. */
  std::size_t   skippedRows = 0;
  std::uint32_t firstSkippedLine = 0;
};

NumberTable
ReadNumberTable(const std::string &              path,
                const std::vector<std::string> & names,
                DecimalMark                      mark = DecimalMark::Detect);

NumberTable
NumberTableFromText(std::string bytes, const std::vector<std::string> & names, DecimalMark mark = DecimalMark::Detect);

} // namespace mstree

#endif
