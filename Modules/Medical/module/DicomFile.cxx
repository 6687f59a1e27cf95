#include "Dicom.h"
#include "mstree/detail/Text.h"

#include "gdcmDirectionCosines.h"
#include "gdcmPhotometricInterpretation.h"
#include "gdcmReader.h"
#include "gdcmRescaler.h"
#include "gdcmSequenceOfItems.h"

#include <cmath>
#include <cstring>
#include <limits>

namespace mstree::detail
{
namespace
{

/** A group and an element, as in 0x00200032. */
using TagCode = std::uint32_t;

gdcm::Tag
TagOf(TagCode code)
{
  return { static_cast<std::uint16_t>(code >> 16U), static_cast<std::uint16_t>(code) };
}

std::string
BytesIn(const gdcm::DataSet & set, TagCode tag)
{
  const gdcm::ByteValue * value =
    set.FindDataElement(TagOf(tag)) ? set.GetDataElement(TagOf(tag)).GetByteValue() : nullptr;
  return value != nullptr && value->GetPointer() != nullptr ? std::string(value->GetPointer(), value->GetLength()) : "";
}

std::string
TextIn(const gdcm::DataSet & set, TagCode tag)
{
  std::string text = BytesIn(set, tag);
  text.erase(text.find_last_not_of(std::string(" \0", 2)) + 1);
  return text.erase(0, text.find_first_not_of(' '));
}

std::vector<double>
NumbersOf(const std::string & text)
{
  return NumbersIn(text, '\\');
}

double
FirstOf(const std::vector<double> & numbers, double otherwise = 0)
{
  return numbers.empty() ? otherwise : numbers[0];
}

/** Only the finite ones. */
template <typename T>
std::vector<double>
BinaryNumbersOf(const std::string & bytes)
{
  std::vector<double> numbers;
  for (std::size_t at = 0; at + sizeof(T) <= bytes.size(); at += sizeof(T))
  {
    T number{};
    std::memcpy(&number, &bytes[at], sizeof(T));
    if (std::isfinite(number))
    {
      numbers.push_back(number);
    }
  }
  return numbers;
}

std::vector<gdcm::DataSet>
ItemsIn(const gdcm::DataSet & set, TagCode tag)
{
  std::vector<gdcm::DataSet> items;
  if (set.FindDataElement(TagOf(tag)))
  {
    const gdcm::SmartPointer<gdcm::SequenceOfItems> sequence = set.GetDataElement(TagOf(tag)).GetValueAsSQ();
    for (std::size_t i = 1; sequence.GetPointer() != nullptr && i <= sequence->GetNumberOfItems(); ++i)
    {
      items.push_back(sequence->GetItem(i).GetNestedDataSet());
    }
  }
  return items;
}

/** Of a time of day, HHMMSS.FFF. */
std::optional<double>
SecondsOf(const std::string & text)
{
  const auto part = [&](std::size_t at, std::size_t length) {
    return at < text.size() ? FirstOf(NumbersIn(text.substr(at, length))) : 0;
  };
  return text.empty() ? std::nullopt : std::optional(3600 * part(0, 2) + 60 * part(2, 2) + part(4, 9));
}

/** `groups` are the frame's own functional groups and then the shared ones, which come before the file's attributes. */
DicomFile::Frame
ReadFrame(const gdcm::DataSet & file, const std::vector<gdcm::DataSet> & groups)
{
  const auto find = [&](TagCode sequence, TagCode tag) {
    for (const gdcm::DataSet & group : groups)
    {
      for (const gdcm::DataSet & item : ItemsIn(group, sequence))
      {
        if (item.FindDataElement(TagOf(tag)))
        {
          return BytesIn(item, tag);
        }
      }
    }
    return BytesIn(file, tag);
  };
  constexpr TagCode FrameContent = 0x00209111;
  constexpr TagCode Transformation = 0x00289145;
  DicomFile::Frame  frame{ NumbersOf(find(0x00209113, 0x00200032)),
                          NumbersOf(find(0x00209116, 0x00200037)),
                          NumbersOf(find(0x00289110, 0x00280030)),
                          NumbersOf(find(Transformation, 0x00281053)),
                          NumbersOf(find(Transformation, 0x00281052)),
                          {},
                          {} };

  // The delay after the heart's trigger, or else the time of day.
  std::vector<double> delay = BinaryNumbersOf<double>(find(0x00189118, 0x00209153));
  delay = delay.empty() ? NumbersOf(TextIn(file, 0x00181060)) : delay;
  const std::string dateAndTime = find(FrameContent, 0x00189074);
  frame.time = delay.empty() ? SecondsOf(dateAndTime.size() > 8 ? dateAndTime.substr(8) : TextIn(file, 0x00080032))
                             : delay[0] / 1000;

  frame.order = { FirstOf(BinaryNumbersOf<std::uint32_t>(find(FrameContent, 0x00209128))), // The temporal position.
                  FirstOf(NumbersOf(TextIn(file, 0x00200100))),                            // Its older form.
                  delay.empty()
                    ? FirstOf(NumbersOf(dateAndTime.size() > 8 ? dateAndTime.substr(0, 8) : TextIn(file, 0x00080022)))
                    : 0, // The date.
                  frame.time.value_or(0),
                  FirstOf(NumbersOf(TextIn(file, 0x00180086))),   // The echo.
                  FirstOf(NumbersOf(TextIn(file, 0x00200013))) }; // The instance.
  const std::vector<double> indices = BinaryNumbersOf<std::uint32_t>(find(FrameContent, 0x00209157));
  frame.order.insert(frame.order.end(), indices.begin(), indices.end()); // Along an enhanced file's own dimensions.
  return frame;
}

bool
IsOrientation(const std::vector<double> & cosines)
{
  if (cosines.size() != 6)
  {
    return false;
  }
  gdcm::DirectionCosines own(cosines.data());
  own.Normalize();
  return own.IsValid();
}

/** What would make GDCM or ITK read beyond a buffer, or end the process where they are built with assertions. */
const char *
FaultOfPixels(const gdcm::DataSet & set, const DicomFile & file, const std::optional<double> & pixelBytes)
{
  const auto number = [&](TagCode tag, double otherwise) {
    return static_cast<std::uint16_t>(FirstOf(BinaryNumbersOf<std::uint16_t>(BytesIn(set, tag)), otherwise));
  };
  using Colours = gdcm::PhotometricInterpretation;
  // GDCM completes a name that is cut short.
  const std::string name = TextIn(set, 0x00280004);
  const Colours     colours = name.c_str()[0] == 0 ? Colours::MONOCHROME2 : Colours::GetPIType(name.c_str());
  const bool isGrey = colours == Colours::MONOCHROME1 || colours == Colours::MONOCHROME2 || colours == Colours::PI_END;
  const std::uint16_t given = number(0x00280002, 1);
  const std::uint16_t samples = isGrey ? given : std::max(given, colours.GetSamplesPerPixel());
  const std::uint16_t bits = number(0x00280100, 0);
  const std::uint16_t stored = number(0x00280101, 0) > 0 ? std::min(number(0x00280101, 0), bits) : bits;
  const std::uint16_t sign = number(0x00280103, 0);
  const bool          hasBits = bits == 8 || bits == 12 || bits == 16 || (bits == 1 && sign == 0 && samples == 1) ||
                       ((bits == 32 || bits == 64) && stored == bits);
  if (!hasBits || sign > 1 || (given != 1 && given != 3 && given != 4))
  {
    return "has a number of bits or of samples a pixel that cannot be read";
  }
  if (name.c_str()[0] == 0 && !BytesIn(set, 0x00280004).empty())
  {
    return "has a blank photometric interpretation, for which GDCM would invert its values";
  }
  const bool isCompressed = pixelBytes.value_or(0) == std::numeric_limits<std::uint32_t>::max();
  const bool needsCodec =
    colours == Colours::YBR_ICT || colours == Colours::YBR_PARTIAL_420 || colours == Colours::YBR_PARTIAL_422;
  if (!isCompressed && (needsCodec || ((colours == Colours::HSV || colours == Colours::CMYK) && bits != 8)))
  {
    return "has uncompressed pixels in a colour space that GDCM cannot decode";
  }
  if (colours == Colours::PALETTE_COLOR && (BytesIn(set, 0x00281201) + BytesIn(set, 0x00281221)).empty())
  {
    return "has no palette for its colours";
  }
  if (colours == Colours::MONOCHROME1 && sign == 1 && bits == 16 && stored == 12)
  {
    return "has signed MONOCHROME1 pixels of 12 bits, which GDCM does not invert";
  }
  const double frames = std::max(FirstOf(NumbersOf(TextIn(set, 0x00280008))), 1.0);
  const double perPixel = (colours == Colours::YBR_FULL_422 ? 2.0 : samples) * bits / 8;
  const double due = frames * static_cast<double>(PixelCount(file.grid.size)) * perPixel;
  if (pixelBytes && *pixelBytes < due)
  {
    return "is truncated";
  }
  if (pixelBytes && bits == 12 && (*pixelBytes != due || std::fmod(due, 3) != 0))
  {
    return "has packed pixels of 12 bits that do not fill its data";
  }

  if (const std::string offsets = TextIn(set, 0x3004000C);
      !offsets.empty() && (TextIn(set, 0x00280008).empty() || NumbersOf(offsets).size() < 2))
  {
    return "is a dose grid that lacks its number of frames, or has fewer than two frame offsets";
  }

  const DicomFile::Frame & first = file.frames[0];
  const auto               hasMeasures = [&](TagCode groups) {
    const std::vector<gdcm::DataSet> items = ItemsIn(set, groups);
    return !items.empty() && items[0].FindDataElement(TagOf(0x00289110));
  };
  if (file.isEnhanced && !IsOrientation(first.orientation) && (hasMeasures(0x52009229) || hasMeasures(0x52009230)))
  {
    return "has frames without a valid orientation";
  }
  if (file.isEnhanced && FirstOf(first.slope) == 0 && !(first.slope.empty() && first.intercept.empty()))
  {
    return "has frames without a valid rescale slope";
  }
  const auto canApply = [&](const DicomFile::Frame & own) {
    gdcm::Rescaler rescaler;
    rescaler.SetSlope(FirstOf(own.slope) != 0 ? own.slope[0] : 1);
    rescaler.SetIntercept(FirstOf(own.intercept));
    if (rescaler.GetSlope() == 1 && rescaler.GetIntercept() == 0)
    {
      return true;
    }
    const gdcm::PixelFormat format(1, bits, stored, stored - 1, sign);
    rescaler.SetPixelFormat(format);
    return samples <= 1 && bits <= 32 && format.GetScalarType() <= rescaler.ComputeInterceptSlopePixelType();
  };
  // GDCM falls back on the file's own pair if a frame's is incomplete.
  return canApply(first) && canApply(ReadFrame(set, {}))
           ? nullptr
           : "has a rescale slope and intercept that ITK cannot apply to its type of pixels";
}

} // namespace

std::optional<DicomFile>
DicomFile::Read(const std::string & path)
{
  const std::string name = std::filesystem::path(path).filename().string();
  const auto [content, pixelBytes] = StructureOf(path);
  if (content == DicomContent::Other || (content == DicomContent::Unknown && ExtensionOf(path, { ".dcm" }).empty()))
  {
    return {};
  }
  if (content == DicomContent::TooDeep)
  {
    throw Error(name + " has sequences that are nested more than " + std::to_string(DeepestSequence) + " deep");
  }
  gdcm::Trace::WarningOff();
  gdcm::Trace::ErrorOff();
  gdcm::Reader reader;
  reader.SetFileName(path.c_str());
  const gdcm::Tag pixels = TagOf(0x7FE00010);
  if (content != DicomContent::Image || !reader.ReadUpToTag(pixels, { pixels }))
  {
    throw Error(name + (content == DicomContent::Truncated ? " is truncated" : " is damaged, or is no DICOM file"));
  }
  const gdcm::DataSet &     set = reader.GetFile().GetDataSet();
  const std::vector<double> rowsAndColumns =
    BinaryNumbersOf<std::uint16_t>(BytesIn(set, 0x00280010) + BytesIn(set, 0x00280011));
  if (rowsAndColumns.size() != 2)
  {
    return {};
  }
  DicomFile file{ path,
                  TextIn(set, 0x00080018),
                  TextIn(set, 0x0020000E),
                  TextIn(set, 0x00200011),
                  TextIn(set, 0x0008103E),
                  { 2, { std::lround(rowsAndColumns[1]), std::lround(rowsAndColumns[0]), 1 } },
                  {},
                  {} };

  const std::string limits = BytesIn(set, 0x00280120) + BytesIn(set, 0x00280121);
  const bool        isSigned = BinaryNumbersOf<std::uint16_t>(BytesIn(set, 0x00280103)) == std::vector{ 1.0 };
  file.padding = isSigned ? BinaryNumbersOf<std::int16_t>(limits) : BinaryNumbersOf<std::uint16_t>(limits);
  const std::vector<double> bits = BinaryNumbersOf<std::uint16_t>(BytesIn(set, 0x00280101));
  for (double & limit : file.padding)
  {
    if (TextIn(set, 0x00280004) == "MONOCHROME1" && !bits.empty()) // ITK inverts such values.
    {
      limit = (isSigned ? 0 : std::exp2(bits[0])) - 1 - limit;
    }
  }
  std::sort(file.padding.begin(), file.padding.end());

  std::vector<gdcm::DataSet> shared = ItemsIn(set, 0x52009229);
  shared.resize(1);
  for (const gdcm::DataSet & own : ItemsIn(set, 0x52009230))
  {
    file.frames.push_back(ReadFrame(set, { own, shared[0] }));
  }
  file.isEnhanced = !file.frames.empty();
  if (!file.isEnhanced)
  {
    file.frames.push_back(ReadFrame(set, {}));
  }
  file.fault = FaultOfPixels(set, file, pixelBytes);
  return file;
}

} // namespace mstree::detail
