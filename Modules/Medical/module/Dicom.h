#ifndef mstree_Dicom_h
#define mstree_Dicom_h

#include "mstree/detail/Formats.h"

namespace mstree::detail
{

/** GDCM calls itself for each sequence within another. */
constexpr std::size_t DeepestSequence = 32;

enum class DicomContent
{
  Unknown,
  Truncated,
  TooDeep,
  Image,
  /** Such as a report, outlines or a directory. */
  Other
};

struct DicomStructure
{
  DicomContent content;

  /** Nothing if the pixels are compressed, or if only GDCM can find them. */
  std::optional<double> pixelBytes{};
};

/** GDCM ends the process at a header that is cut short, and fills pixels that are cut short with zeros. So this goes
 *  through a file's lengths first. */
DicomStructure
StructureOf(const std::string & path);

/** What one file says, but for its pixels. */
struct DicomFile
{
  /** Nothing for a file that is no DICOM image. Throws Error for a damaged one, and for any other named .dcm: to pass
   *  over it could shorten a volume without a word. */
  static std::optional<DicomFile>
  Read(const std::string & path);

  /** A number list is empty if the file lacks it. */
  struct Frame
  {
    std::vector<double> position;
    std::vector<double> orientation;
    std::vector<double> spacing;
    std::vector<double> slope;
    std::vector<double> intercept;

    /** In seconds. */
    std::optional<double> time;

    /** Sorts the frames of one position. */
    std::vector<double> order;
  };

  std::string path;
  std::string instance;
  std::string series;
  std::string seriesNumber;
  std::string description;

  /** The columns and the rows. */
  Grid grid;

  /** The least and the greatest stored value of the padding. */
  std::vector<double> padding;

  /** An enhanced file has several. Any other has one, however many images it holds. */
  std::vector<Frame> frames;
  bool               isEnhanced = false;

  /** Why its pixels cannot be read, or null. That matters only if its series is the chosen one. */
  const char * fault = nullptr;
};

/** A file, or one series in a folder. Slices must be evenly spaced. Those that share a position become bands.
 *  Nothing for a folder without DICOM images. */
std::optional<Raster>
ReadDicom(const std::string & path, RasterPart part, const ReadOptions & options);

} // namespace mstree::detail

#endif
