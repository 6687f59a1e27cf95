#include "NumberReader.h"

#include "mstree/detail/Text.h"
#include "mstree/Error.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace mstree::detail
{
namespace
{

/** Any double fits, even without an exponent. */
constexpr std::size_t LongestNumber = 1200;

bool
IsDigit(char c)
{
  return c >= '0' && c <= '9';
}

/** Whether a whole number's digits are in threes between the marks. */
bool
IsGrouped(std::string_view number, char mark)
{
  number.remove_prefix(number.substr(0, 1) == "-" ? 1 : 0);
  for (std::size_t i = 0; i < number.size(); ++i)
  {
    if ((number.size() - i) % 4 == 0 ? number[i] != mark : !IsDigit(number[i]))
    {
      return false;
    }
  }
  return number.size() > 4 && IsDigit(number[0]) && number[0] != '0';
}

} // namespace

bool
NumberReader::ResolveMarks(std::uint32_t line)
{
  const std::size_t last = m_Text.find_last_of(".,");
  char              decimal = m_Mark == DecimalMark::Comma ? ',' : '.';
  if (m_Mark == DecimalMark::Detect && last != std::string::npos)
  {
    const char mark = m_Text[last];
    const bool isRepeated = m_Text.find(mark) != last;
    decimal = (mark == ',') != isRepeated ? ',' : '.';
    if (isRepeated || !IsGrouped(m_Text, mark))
    {
      m_IsProven[decimal == ','] = true;
    }
    else if (m_Doubt[mark == ','].empty())
    {
      m_Doubt[mark == ','] = "line " + std::to_string(line) + ": " + m_Text;
    }
  }
  const std::size_t end = std::min(m_Text.find(decimal), m_Text.size());
  if (end < m_Text.size())
  {
    m_Text[end] = '.';
  }
  const std::string_view whole(m_Text.data(), end);
  if (const std::size_t group = whole.find_first_of(".,' "); group != std::string::npos)
  {
    if (!IsGrouped(whole, whole[group]))
    {
      return false;
    }
    const auto stop = m_Text.begin() + static_cast<std::ptrdiff_t>(end);
    m_Text.erase(std::remove(m_Text.begin(), stop, char{ whole[group] }), stop);
  }
  return true;
}

std::optional<double>
NumberReader::Read(std::string_view cell, std::uint32_t line)
{
  if (cell.size() > LongestNumber)
  {
    return std::nullopt;
  }
  m_Text = cell.substr(cell.size() > 1 && (cell[0] == '+' || cell[0] == '\'') ? 1 : 0);
  if (std::any_of(cell.begin(), cell.end(), [](unsigned char c) { return c > 0x7F; }))
  {
    for (const auto & [from, to] : { std::pair<std::string, std::string>("\xE2\x88\x92", "-"),
                                     { "\xC2\xA0", " " },
                                     { "\xE2\x80\xAF", " " },
                                     { "\xE2\x80\x99", "'" } })
    {
      for (std::size_t at = 0; (at = m_Text.find(from, at)) != std::string::npos;)
      {
        m_Text.replace(at, from.size(), to);
      }
    }
  }
  if (std::none_of(m_Text.begin(), m_Text.end(), IsDigit))
  {
    constexpr std::array gaps{ "",  "na", "n/a", "#n/a", "<na>", "nan",  "-nan",     "null",     "none",
                               "-", "--", ".",   "?",    "inf",  "-inf", "infinity", "-infinity" };
    return std::count(gaps.begin(), gaps.end(), Folded(m_Text)) > 0 ? std::optional<double>(NAN) : std::nullopt;
  }
  double value = 0;
  if (!ResolveMarks(line))
  {
    return std::nullopt;
  }
  const auto [end, fault] = std::from_chars(m_Text.data(), m_Text.data() + m_Text.size(), value);
  return fault == std::errc() && end == m_Text.data() + m_Text.size() ? std::optional(value) : std::nullopt;
}

void
NumberReader::Finish() const
{
  for (const bool isComma : { false, true })
  {
    // Semicolons separate where the comma is the decimal mark.
    const bool isUsual = isComma == (m_Separator == ';');
    if (!m_Doubt[isComma].empty() && (m_IsProven[!isComma] || !(m_IsProven[isComma] || isUsual)))
    {
      throw Error(m_Doubt[isComma] + " may be a fraction or a whole number; name the decimal mark with --decimal");
    }
  }
}

} // namespace mstree::detail
