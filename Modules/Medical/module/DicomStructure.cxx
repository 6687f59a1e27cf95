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
constexpr std::uint32_t Item = 0xFFFEE000;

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
    if (tag >= Item || (!isMeta && syntax == "1.2.840.10008.1.2") || !isLetter(rest[0]) || !isLetter(rest[1]))
    {
      length = Number(rest);
      return;
    }
    const bool isLong =
      std::string_view("OB OD OF OL OV OW SQ SV UC UN UR UT UV").find(rest.substr(0, 2)) != std::string::npos;
    length = Number(isLong ? Take(4) : rest.substr(2));
  }

  std::ifstream file;
  std::string   syntax{};
  bool          isMeta = true;
  bool          isCut = false;
  std::uint32_t tag = 0;
  std::uint32_t length = 0;
};

} // namespace

DicomContent
ContentOf(const std::string & path)
{
  const auto size = static_cast<std::streamoff>(std::filesystem::file_size(path));
  Walk       walk{ std::ifstream(path, std::ios::binary) };
  if (const std::string start = walk.Take(132); start.substr(128) != "DICM")
  {
    if (walk.isCut || (start[0] != 2 && start[0] != 8) || start[1] != 0) // Old files start with their first element.
    {
      return DicomContent::Unknown;
    }
    walk.file.seekg(0);
  }
  std::uint32_t last = 0;
  bool          hasRows = false;
  int           depth = 0;
  while (walk.file.tellg() < size && (depth > 0 || last < FirstPixelTag))
  {
    walk.Next();
    const bool isDeflated = !walk.isMeta && walk.syntax == "1.2.840.10008.1.2.1.99";
    if (!walk.isCut && (isDeflated || (depth == 0 && (walk.tag < last || walk.tag >= Item))))
    {
      return DicomContent::Image; // GDCM knows more of such files.
    }
    const bool opens = walk.length == UndefinedLength;
    if (walk.isCut || (!opens && walk.length > size - walk.file.tellg()))
    {
      return DicomContent::Truncated;
    }
    last = depth == 0 ? walk.tag : last;
    hasRows = hasRows || last == Rows;
    depth += opens ? 1 : (walk.tag > Item ? -1 : 0);
    if (walk.tag == TransferSyntax)
    {
      walk.syntax = walk.Take(walk.length);
      walk.syntax.erase(walk.syntax.find_last_of("0123456789") + 1);
    }
    else if (!opens)
    {
      walk.file.seekg(walk.length, std::ios::cur);
    }
  }
  if (depth == 0 && last >= FirstPixelTag)
  {
    return DicomContent::Image;
  }
  // Reports and outlines have their content beyond an image's description, and a directory in group 4.
  return depth == 0 && !hasRows && (last > Rows || last >> 16U == 4) ? DicomContent::Other : DicomContent::Truncated;
}

} // namespace mstree::detail
