// Bytes go to the check of a file's structure. Text is a recipe for well-formed files, whose attributes may be
// anything: lines of a name and a value, where "Frame" starts an enhanced file's next frame, and "File" writes one more
// file.

#include "Medical/module/Dicom.h"
#include "Target.h"

#include <map>
#include <sstream>

namespace mstree::fuzz
{
namespace
{
using namespace detail;

/** By their tags, and already encoded. */
using Elements = std::map<std::uint32_t, std::string>;

struct Attribute
{
  std::uint32_t tag;

  /** Of a binary number; 0 for text. */
  std::size_t bytes = 0;

  /** The functional group in which a frame has it. */
  std::uint32_t group = 0;
};

const std::map<std::string, Attribute> Attributes{ { "Class", { 0x00080016 } },
                                                   { "Instance", { 0x00080018 } },
                                                   { "Date", { 0x00080022 } },
                                                   { "Time", { 0x00080032 } },
                                                   { "Description", { 0x0008103E } },
                                                   { "Echo", { 0x00180086 } },
                                                   { "Trigger", { 0x00181060 } },
                                                   { "DateTime", { 0x00189074, 0, 0x00209111 } },
                                                   { "Series", { 0x0020000E } },
                                                   { "SeriesNumber", { 0x00200011 } },
                                                   { "Number", { 0x00200013 } },
                                                   { "Position", { 0x00200032, 0, 0x00209113 } },
                                                   { "Orientation", { 0x00200037, 0, 0x00209116 } },
                                                   { "Temporal", { 0x00209128, 4, 0x00209111 } },
                                                   { "Delay", { 0x00209153, 8, 0x00189118 } },
                                                   { "Index", { 0x00209157, 4, 0x00209111 } },
                                                   { "Samples", { 0x00280002, 2 } },
                                                   { "Photometric", { 0x00280004 } },
                                                   { "Frames", { 0x00280008 } },
                                                   { "Rows", { 0x00280010, 2 } },
                                                   { "Columns", { 0x00280011, 2 } },
                                                   { "Spacing", { 0x00280030, 0, 0x00289110 } },
                                                   { "Allocated", { 0x00280100, 2 } },
                                                   { "Stored", { 0x00280101, 2 } },
                                                   { "High", { 0x00280102, 2 } },
                                                   { "Signed", { 0x00280103, 2 } },
                                                   { "Padding", { 0x00280120, 2 } },
                                                   { "PaddingLimit", { 0x00280121, 2 } },
                                                   { "Intercept", { 0x00281052, 0, 0x00289145 } },
                                                   { "Slope", { 0x00281053, 0, 0x00289145 } } };

std::string
LittleEndian(std::uint64_t number, std::size_t count)
{
  std::string bytes;
  for (; bytes.size() < count; number >>= 8U)
  {
    bytes += static_cast<char>(number);
  }
  return bytes;
}

std::string
Encoded(const Elements & elements)
{
  std::string bytes;
  for (auto [tag, value] : elements)
  {
    value.resize(value.size() + value.size() % 2);
    bytes += LittleEndian(tag >> 16U, 2) + LittleEndian(tag, 2) + LittleEndian(value.size(), 4) + value;
  }
  return bytes;
}

std::string
Item(const Elements & elements)
{
  return Encoded({ { 0xFFFEE000, Encoded(elements) } });
}

std::string
FileOf(Elements elements, const std::vector<std::map<std::uint32_t, Elements>> & frames)
{
  using namespace std::string_literals;
  for (const auto & frame : frames)
  {
    Elements groups;
    for (const auto & [tag, group] : frame)
    {
      groups[tag] = Item(group);
    }
    elements[0x52009230] += Item(groups);
  }
  elements[0x7FE00010] = std::string(96, '\1');
  return std::string(128, '\0') + "DICM\2\0\0\0UL\4\0\x1A\0\0\0\2\0\x10\0UI\x12\0"s + "1.2.840.10008.1.2\0"s +
         Encoded(elements);
}

void
ParseDicom(const std::string & bytes)
{
  if (!StartsWith(bytes, "Class"))
  {
    StructureOf(Save("a.dcm", bytes)).content == DicomContent::Image ? void() : throw Error("it is no image");
    return;
  }
  std::filesystem::remove_all("series");
  std::filesystem::create_directory("series");
  Elements                                       elements;
  std::vector<std::map<std::uint32_t, Elements>> frames;
  std::istringstream                             lines(bytes);
  int                                            files = 0;
  for (std::string name, value; files < 6 && std::getline(lines >> name, value);)
  {
    value.erase(0, 1);
    if (const auto found = Attributes.find(name); found != Attributes.end())
    {
      const auto [tag, size, group] = found->second;
      // Sizes stay small, since memory is guarded by the computer's, and not by the fuzzer's limit.
      const std::uint64_t number =
        std::strtoull(value.c_str(), nullptr, 0) % (name == "Rows" || name == "Columns" ? 9 : UINT64_MAX);
      (frames.empty() || group == 0 ? elements : frames.back()[group])[tag] =
        size > 0 ? LittleEndian(number, size) : value.substr(0, name == "Frames" ? 2 : 64);
    }
    else if (name == "Frame")
    {
      frames.emplace_back();
    }
    else if (name == "File")
    {
      Save("series/" + std::to_string(files++), FileOf(elements, std::exchange(frames, {})));
    }
  }
  const std::optional<Raster> raster = ReadDicom("series", RasterPart::All, {});
  RequireSound(raster ? *raster : throw Error("it has no image"));
}

} // namespace

Target
Dicom()
{
  using namespace std::string_literals;
  const std::string image =
    "\nSeries 1.2\nSamples 1\nPhotometric MONOCHROME2\nRows 2\nColumns 3\nAllocated 16\nStored 12\nHigh 11\n"
    "Signed 0\nPadding 257\nSpacing 1\\2\nOrientation 1\\0\\0\\0\\1\\0\nSlope 2\nIntercept -1\n";
  const std::string ct = "Class 1.2.840.10008.5.1.4.1.1.2" + image;
  const std::string plain = FileOf({ { 0x00280010, "ab" } }, { { { 0x00209113, { { 0x00200032, "1" } } } } });
  const std::string open = "\0\0\xFF\xFF\xFF\xFF\xFE\xFF\0\xE0"s;
  return { ParseDicom,
           { ct + "Position 0\\0\\0\nFile\nPosition 0\\0\\2\nFile\nPosition 0\\0\\4\nFile\n",
             ct + "Date 20210301\nTime 103000.5\nEcho 1\nNumber 1\nFile\nTrigger 20\nFile\n",
             "Class 1.2.840.10008.5.1.4.1.1.2.1" + image +
               "Frames 2\nFrame\nPosition 0\\0\\0\nSpacing 1\\2\nOrientation 1\\0\\0\\0\\1\\0\nSlope 3\nIntercept "
               "0\nTemporal 1\n"
               "DateTime 20210301103000\nFrame\nPosition 0\\0\\1\nSpacing 1\\2\nOrientation 1\\0\\0\\0\\1\\0\nDelay "
               "1\nIndex 2\nFile\n",
             plain,
             std::string(128, '\0') + "DICM\2\0\x10\0UI\x14\0"s + "1.2.840.10008.1.2.1\0\x08\0\x40\x11SQ"s + open +
               "\0\0\0\0\xFE\xFF\xDD\xE0\0\0\0\0\xE0\x7F\x10\0OB"s + open + "\2\0\0\0ab\xFE\xFF\xDD\xE0\0\0\0\0"s } };
}

} // namespace mstree::fuzz
