#include "mstree/detail/Text.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <iterator>
#include <sstream>

namespace mstree::detail
{
namespace
{

void
Append(std::string & text, std::uint32_t code)
{
  const unsigned more = code < 0x80 ? 0 : (code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3));
  text += static_cast<char>(std::array{ 0U, 0xC0U, 0xE0U, 0xF0U }[more] | code >> 6 * more);
  for (unsigned i = more; i-- > 0;)
  {
    text += static_cast<char>(0x80U | (code >> 6 * i & 0x3FU));
  }
}

bool
IsUtf8(const std::string & bytes)
{
  unsigned due = 0;
  for (const unsigned char byte : bytes)
  {
    if ((due > 0) != ((byte & 0xC0U) == 0x80) || byte > 0xF4)
    {
      return false;
    }
    due = due > 0 ? due - 1 : (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
  }
  return due == 0;
}

} // namespace

std::string
ToUtf8(std::string bytes)
{
  const auto  isZero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == 0; };
  const bool  isBigEndian = isZero(0) || bytes.rfind("\xFE\xFF", 0) == 0;
  std::size_t width = isBigEndian || isZero(1) || bytes.rfind("\xFF\xFE", 0) == 0 ? 2 : 1;
  width = width == 2 && (isBigEndian ? isZero(0) && isZero(1) : isZero(2) && isZero(3)) ? 4 : width;
  if (width == 1 && IsUtf8(bytes))
  {
    return bytes.rfind("\xEF\xBB\xBF", 0) == 0 ? std::move(bytes.erase(0, 3)) : std::move(bytes);
  }

  std::string   text;
  std::uint32_t highSurrogate = 0;
  for (std::size_t at = 0; at + width <= bytes.size(); at += width)
  {
    std::uint32_t code = 0;
    for (std::size_t i = 0; i < width; ++i)
    {
      code = code << 8U | static_cast<unsigned char>(bytes[at + (isBigEndian ? i : width - 1 - i)]);
    }
    if (code >> 10U == 0x36)
    {
      highSurrogate = code & 0x3FFU;
    }
    else if (code != 0xFEFF)
    {
      Append(text,
             code >> 10U == 0x37 ? 0x10000 + (highSurrogate << 10U | (code & 0x3FFU)) : std::min(code, 0x10FFFFU));
    }
  }
  return text;
}

std::string_view
Trimmed(std::string_view text)
{
  const auto isPlain = [](char c) { return c > ' ' && c < 0x7F; };
  for (std::size_t before = 0;
       !text.empty() && before != text.size() && !(isPlain(text.front()) && isPlain(text.back()));)
  {
    before = text.size();
    for (const std::string_view blank : { " ", "\t", "\r", "\n", "\x1A", "\xC2\xA0", "\xEF\xBB\xBF", "\xE2\x80\x8B" })
    {
      text.remove_prefix(text.substr(0, blank.size()) == blank ? blank.size() : 0);
      text.remove_suffix(text.size() >= blank.size() && text.substr(text.size() - blank.size()) == blank ? blank.size()
                                                                                                         : 0);
    }
  }
  return text;
}

std::string
Folded(std::string_view text)
{
  std::string folded(text);
  for (std::size_t i = 0; i < folded.size(); ++i)
  {
    const auto byte = static_cast<unsigned char>(folded[i]);
    if ((byte >= 'A' && byte <= 'Z') ||
        (i > 0 && folded[i - 1] == '\xC3' && byte >= 0x80 && byte < 0x9F && byte != 0x97))
    {
      folded[i] = static_cast<char>(byte + 0x20);
    }
  }
  return folded;
}

std::vector<double>
NumbersIn(std::string text, char separator)
{
  std::replace(text.begin(), text.end(), separator, ' ');
  std::istringstream words(text);
  words.imbue(std::locale::classic());
  return { std::istream_iterator<double>(words), {} };
}

} // namespace mstree::detail
