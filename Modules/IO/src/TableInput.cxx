#include "mstree/TableInput.h"

#include "NumberReader.h"
#include "mstree/detail/Limits.h"
#include "mstree/detail/Text.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace mstree
{
namespace
{
using namespace detail;

/** A header must come within so many lines, and a row may have so many cells. */
constexpr std::uint32_t MostTitleLines = 100;
constexpr std::size_t   MostCells = 16384;

/** Splits text into rows of trimmed cells. A blank as the separator stands for any run of blanks. */
class Rows
{
public:
  Rows(std::string_view text, char between)
    : separator(between)
    , m_Rest(text)
  {}

  /** Moves on by a row, or where quotes may not span lines by a line. False at the end. */
  bool
  Next(bool quotesSpanLines)
  {
    line = m_NextLine++;
    cells.clear();
    if (m_Rest.empty())
    {
      return false;
    }
    for (bool isLast = false; !isLast;)
    {
      isLast = !TakeCell(quotesSpanLines);
      if (cells.size() > MostCells)
      {
        throw Error("line " + std::to_string(line) + " has over " + std::to_string(MostCells) + " cells");
      }
    }
    while (!cells.empty() && cells.back().empty())
    {
      cells.pop_back();
    }
    return true;
  }

  char                          separator;
  std::uint32_t                 line = 0;
  std::vector<std::string_view> cells;

private:
  /** False if the row ends with it. */
  bool
  TakeCell(bool quotesSpanLines)
  {
    m_Rest.remove_prefix(std::min(m_Rest.find_first_not_of(separator == '\t' ? " " : " \t"), m_Rest.size()));
    const bool  isQuoted = m_Rest.substr(0, 1) == "\"";
    bool        isInside = false;
    std::size_t end = 0;
    for (; end < m_Rest.size(); ++end)
    {
      const char c = m_Rest[end];
      isInside = isInside != (isQuoted && c == '"');
      if (c == '\n' || c == '\r' ? !(isInside && quotesSpanLines)
                                 : !isInside && (c == separator || (separator == ' ' && c == '\t')))
      {
        break;
      }
      m_NextLine += c == '\n' ? 1 : 0;
    }
    if (isInside && quotesSpanLines)
    {
      throw Error("line " + std::to_string(line) + " opens a quote that never closes");
    }
    const std::string_view cell = Trimmed(m_Rest.substr(0, end));
    cells.push_back(isQuoted && cell.size() > 1 && cell.back() == '"' ? Trimmed(cell.substr(1, cell.size() - 2))
                                                                      : cell);
    const bool goesOn = end < m_Rest.size() && m_Rest[end] != '\n' && m_Rest[end] != '\r';
    m_Rest.remove_prefix(std::min(end + (m_Rest.substr(end, 2) == "\r\n" ? 2 : 1), m_Rest.size()));
    return goesOn;
  }

  std::string_view m_Rest;
  std::uint32_t    m_NextLine = 1;
};

/** Where each name is among the cells: spelt alike, or else in another case. Empty if one is not there. */
std::vector<std::size_t>
FindColumns(const Rows & header, const std::vector<std::string> & names)
{
  std::vector<std::size_t> places;
  for (const std::string & name : names)
  {
    const bool isExact = std::count(header.cells.begin(), header.cells.end(), name) > 0;
    const auto matches = [&, folded = Folded(Trimmed(name))](std::string_view cell) {
      return isExact ? cell == name : Folded(Trimmed(cell.substr(cell.substr(0, 1) == "#" ? 1 : 0))) == folded;
    };
    const auto found = std::find_if(header.cells.begin(), header.cells.end(), matches);
    if (found == header.cells.end())
    {
      return {};
    }
    if (std::any_of(found + 1, header.cells.end(), matches))
    {
      throw Error("line " + std::to_string(header.line) + " has two columns named \"" + name + '"');
    }
    places.push_back(static_cast<std::size_t>(found - header.cells.begin()));
  }
  return places;
}

/** The first line that has all the names, under any separator. A title may name them too, so with blanks for separators
 *  or as a comment, a line counts only if no other does. */
Rows
FindHeader(std::string_view text, const std::vector<std::string> & names)
{
  std::optional<Rows> best;
  std::optional<Rows> widest;
  const auto          rank = [](const Rows & rows) {
    return std::tuple(rows.separator == ' ', rows.cells[0].substr(0, 1) == "#", rows.line);
  };
  for (const char separator : { ',', ';', '\t', '|', ' ' })
  {
    for (Rows rows(text, separator); rows.Next(false) && rows.line <= MostTitleLines;)
    {
      if (separator == ' ' && !rows.cells.empty() && rows.cells[0] == "#")
      {
        rows.cells.erase(rows.cells.begin());
      }
      if (!FindColumns(rows, names).empty() && (!best || rank(rows) < rank(*best)))
      {
        best = rows;
      }
      const bool isWords = std::none_of(rows.cells.begin(), rows.cells.end(), [](std::string_view cell) {
        return cell.find_first_of("-0123456789") == 0;
      });
      if (separator != ' ' && (!widest || (isWords && rows.cells.size() > widest->cells.size())))
      {
        widest = rows;
      }
    }
  }
  if (best)
  {
    return *best;
  }
  const auto list = [](const auto & words) {
    std::string joined;
    for (const std::string_view word : words)
    {
      joined += (joined.empty() ? "" : ", ") + std::string(word);
    }
    return joined.substr(0, 300);
  };
  throw Error(
    "no line is a header with the columns " + list(names) +
    (widest ? "; line " + std::to_string(widest->line) + " has " + list(widest->cells) : "; the file is empty"));
}

} // namespace

NumberTable
NumberTableFromText(std::string bytes, const std::vector<std::string> & names, DecimalMark mark)
{
  const std::string text = ToUtf8(std::move(bytes));
  if (text.rfind("PK\x03\x04", 0) == 0 || text.substr(0, 4096).find('\0') != std::string::npos)
  {
    throw Error("it is not a text table; save it as CSV");
  }
  Rows                                rows = FindHeader(text, names);
  const std::vector<std::string_view> header = rows.cells;
  const std::vector<std::size_t>      places = FindColumns(rows, names);
  NumberReader                        reader(mark, rows.separator);
  NumberTable                         table{ std::vector<std::vector<double>>(names.size()), {} };
  std::vector<double>                 values(names.size());
  while (rows.Next(true))
  {
    if (rows.cells.empty() || rows.cells == header ||
        (rows.cells[0].substr(0, 1) == "#" && (rows.separator == ' ' || rows.cells.size() < header.size())))
    {
      continue;
    }
    if (rows.cells.size() > header.size() || (rows.separator == ' ' && rows.cells.size() < header.size()))
    {
      throw Error("line " + std::to_string(rows.line) + " has " + std::to_string(rows.cells.size()) +
                  " cells, but the header has " + std::to_string(header.size()) +
                  (rows.separator == ',' ? "; do its numbers have decimal commas?" : ""));
    }
    for (std::size_t i = 0; i < places.size(); ++i)
    {
      const std::string_view cell = places[i] < rows.cells.size() ? rows.cells[places[i]] : "";
      const auto             value = reader.Read(cell, rows.line);
      values[i] = value ? *value
                        : throw Error("line " + std::to_string(rows.line) + ": \"" + std::string(cell.substr(0, 60)) +
                                      "\" in column " + names[i] + " is not a number");
    }
    if (std::any_of(values.begin(), values.end(), [](double value) { return std::isnan(value); }))
    {
      table.firstSkippedLine = table.skippedRows++ == 0 ? rows.line : table.firstSkippedLine;
      continue;
    }
    for (std::size_t i = 0; i < places.size(); ++i)
    {
      table.columns[i].push_back(values[i]);
    }
    table.lines.push_back(rows.line);
  }
  reader.Finish();
  return table;
}

NumberTable
ReadNumberTable(const std::string & path, const std::vector<std::string> & names, DecimalMark mark)
{
  return ReadModel(
    path, MaximumTableBytes, [&](std::string bytes) { return NumberTableFromText(std::move(bytes), names, mark); });
}

} // namespace mstree
