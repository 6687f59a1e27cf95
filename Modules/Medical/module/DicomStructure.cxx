#include "Dicom.h"

#include <fstream>

namespace mstree::detail
{
namespace
{

constexpr std::uint32_t UndefinedLength = 0xFFFFFFFF;
constexpr std::uint32_t TransferSyntax = 0x00020010;
constexpr std::uint32_t Rows = 0x00280010;
constexpr std::uint32_t FirstPixelTag = 0x7FE00008;
constexpr std::uint32_t Pixels = 0x7FE00010;
constexpr std::uint32_t Item = 0xFFFEE000;
constexpr std::uint32_t LongestUid = 64;

/** A sequence, an item or compressed pixels. One without a length ends at its delimiter, or with what holds it. */
struct Container
{
  bool           isSequence;
  bool           isDelimited;
  std::streamoff end;
};

/** Steps from element to element without reading their values. */
struct Walk
{
  std::string
  Take(std::size_t count)
  {
    std::string bytes(count, '\0');
    isCut = isCut || !file.read(bytes.data(), static_cast<std::streamsize>(count));
    return bytes;
  }

  [[nodiscard]] std::uint32_t
  Number(const std::string & bytes) const
  {
    std::uint32_t number = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i)
    {
      number = number << 8U | static_cast<unsigned char>(bytes[IsBigEndian() ? i : bytes.size() - 1 - i]);
    }
    return number;
  }

  [[nodiscard]] bool
  IsBigEndian() const
  {
    return !isMeta && syntax == "1.2.840.10008.1.2.2";
  }

  /** Reads a tag and a length. Private sequences may be implicit within an explicit file, so the letters decide. */
  void
  Next()
  {
    const std::string group = Take(2);
    isMeta = isMeta && group == std::string("\2\0", 2);
    tag = Number(group) << 16U;
    tag |= Number(Take(2));
    const std::string rest = Take(4);
    const auto        isLetter = [](char c) { return c >= 'A' && c <= 'Z'; };
    mayBeSequence = (tag >> 16U) % 2 == 0 && tag < FirstPixelTag;
    if (tag >= Item || (!isMeta && syntax == "1.2.840.10008.1.2") || !isLetter(rest[0]) || !isLetter(rest[1]))
    {
      length = Number(rest);
      return;
    }
    mayBeSequence = rest.substr(0, 2) == "SQ" || (mayBeSequence && rest.substr(0, 2) == "UN");
    const bool isLong =
      std::string_view("OB OD OF OL OV OW SQ SV UC UN UR UT UV").find(rest.substr(0, 2)) != std::string::npos;
    length = Number(isLong ? Take(4) : rest.substr(2));
  }

  /** Whether GDCM would read elements from the value. It takes private ones for bytes, unless they say otherwise. */
  bool
  HoldsElements(const std::vector<Container> & open)
  {
    if (length == UndefinedLength || tag >= Item)
    {
      return length == UndefinedLength || (tag == Item && !open.empty() && open.back().isSequence);
    }
    if (!mayBeSequence || length < 8)
    {
      return false;
    }
    const std::string start = Take(4);
    file.seekg(-4, std::ios::cur);
    return (Number(start.substr(0, 2)) << 16U | Number(start.substr(2))) == Item;
  }

  std::ifstream file;
  std::string   syntax{};
  bool          isMeta = true;
  bool          isCut = false;
  bool          mayBeSequence = false;
  std::uint32_t tag = 0;
  std::uint32_t length = 0;
};

} // namespace

DicomStructure
StructureOf(const std::string & path)
{
  const auto size = static_cast<std::streamoff>(std::filesystem::file_size(path));
  Walk       walk{ std::ifstream(path, std::ios::binary) };
  if (const std::string start = walk.Take(132); start.substr(128) != "DICM")
  {
    if (walk.isCut || (start[0] != 2 && start[0] != 8) || start[1] != 0) // Old files start with their first element.
    {
      return { DicomContent::Unknown };
    }
    walk.file.seekg(0);
  }
  std::uint32_t          last = 0;
  bool                   hasRows = false;
  std::vector<Container> open;
  while (walk.file.tellg() < size && (!open.empty() || last < FirstPixelTag))
  {
    walk.Next();
    const bool isDeflated = !walk.isMeta && walk.syntax == "1.2.840.10008.1.2.1.99";
    if (!walk.isCut && (isDeflated || (open.empty() && (walk.tag < last || walk.tag >= Item))))
    {
      return { DicomContent::Image }; // GDCM knows more of such files.
    }
    const bool           isDelimited = walk.length == UndefinedLength;
    const std::streamoff end = isDelimited ? size + 1 : std::streamoff{ walk.file.tellg() } + walk.length;
    if (walk.isCut || (!isDelimited && end > size))
    {
      return { DicomContent::Truncated };
    }
    last = open.empty() ? walk.tag : last;
    hasRows = hasRows || last == Rows;
    if (walk.tag > Item && !open.empty() && open.back().isDelimited)
    {
      open.pop_back();
    }
    else if (walk.HoldsElements(open))
    {
      open.push_back({ walk.mayBeSequence, isDelimited, std::min(end, open.empty() ? end : open.back().end) });
    }
    else
    {
      if (walk.tag == TransferSyntax && walk.length <= LongestUid)
      {
        walk.syntax = walk.Take(walk.length);
        walk.syntax.erase(walk.syntax.find_last_of("0123456789") + 1);
      }
      walk.file.seekg(end);
    }
    if (open.size() > 2 * DeepestSequence)
    {
      return { DicomContent::TooDeep };
    }
    // Some scanners' items are longer than their sequence, which GDCM puts up with.
    for (; !open.empty() && walk.file.tellg() >= open.back().end; open.pop_back())
    {
      walk.file.seekg(open.back().end);
    }
  }
  if (open.empty() && last >= FirstPixelTag)
  {
    return { DicomContent::Image, walk.tag == Pixels ? std::optional<double>(walk.length) : std::nullopt };
  }
  // Reports and outlines have their content beyond an image's description, and a directory in group 4.
  return { open.empty() && !hasRows && (last > Rows || last >> 16U == 4) ? DicomContent::Other
                                                                         : DicomContent::Truncated };
}

} // namespace mstree::detail
