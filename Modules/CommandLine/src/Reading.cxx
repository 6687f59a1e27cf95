#include "mstree/cli/detail/Reading.h"

#include "mstree/Geography.h"
#include "mstree/RasterFile.h"
#include "mstree/cli/Values.h"
#include "mstree/detail/FileSteps.h"

#include <cmath>

namespace mstree::cli
{
namespace
{

bool isMaskGiven = false;

/** Such as 3,8-10. A negative number has its sign in front. */
std::vector<double>
ParseList(const std::string & text, double least, double most)
{
  constexpr std::size_t MostInList = 1 << 20;
  std::vector<double>   numbers;
  for (const std::string & item : Split(text, ","))
  {
    const std::size_t dash = item.find_first_of("eE") == std::string::npos ? item.find('-', 1) : std::string::npos;
    const double      first = ParseReal(item.substr(0, dash), least, most);
    const double      last = dash == std::string::npos ? first : ParseReal(item.substr(dash + 1), first, most);
    if (static_cast<double>(numbers.size()) + last - first >= MostInList)
    {
      throw UsageError("a list has at most " + std::to_string(MostInList) + " values");
    }
    for (int i = 0; i <= last - first; ++i)
    {
      numbers.push_back(first + i);
    }
  }
  return !numbers.empty() ? numbers : throw UsageError("the list is empty");
}

void
TakeMaskBits(const std::string & text)
{
  for (const double bit : ParseList(text, 0, 52))
  {
    if (bit != std::floor(bit))
    {
      throw UsageError("bits are counted in whole numbers from 0");
    }
    mstree::detail::SharedFileSettings().masks.bits |= std::uint64_t{ 1 } << static_cast<unsigned>(bit);
  }
}

Raster
OneBand(Raster raster, const std::string & path)
{
  if (raster.bands.size() != 1)
  {
    throw Error(path + " has " + std::to_string(raster.bands.size()) + " bands, but one is needed");
  }
  ConvertToPhysical(raster);
  return raster;
}

/** Skips the rows that have the value beyond their first two columns. */
void
SkipNoData(NumberTable & table, const std::optional<double> & noData)
{
  std::size_t kept = 0;
  for (std::size_t k = 2; k < table.columns.size(); ++k)
  {
    mstree::detail::MarkNoData(SampleType::Float32, noData, table.columns[k].data(), table.lines.size());
  }
  for (std::size_t row = 0; row < table.lines.size(); ++row)
  {
    const std::uint32_t line = table.lines[kept] = table.lines[row];
    bool                isWhole = true;
    for (std::vector<double> & column : table.columns)
    {
      column[kept] = column[row];
      isWhole = isWhole && !std::isnan(column[row]);
    }
    kept += isWhole ? 1 : 0;
    if (!isWhole)
    {
      table.firstSkippedLine = table.skippedRows++ == 0 ? line : std::min(line, table.firstSkippedLine);
    }
  }
  table.lines.resize(kept);
  for (std::vector<double> & column : table.columns)
  {
    column.resize(kept);
  }
}

} // namespace

void
AddReadingOptions(std::vector<Option> & options)
{
  mstree::detail::FileSettings & files = mstree::detail::SharedFileSettings();
  std::vector<Option>            more{ { "--variable,--series",
                                         "NAME",
                                         "Which of a file's variables, or of a folder's DICOM series, to read",
                                         [&files](const std::string & text) { files.images.variable = text; } },
                            { "--nodata",
                              "V",
                              "A stored value that marks what is missing in the input",
                              [&files](const std::string & text) {
                                files.images.noData =
                                  HasExtension(text, "nan") && text.size() == 3
                                    ? std::nullopt
                                    : std::optional(ParseReal(text, -std::numeric_limits<double>::max(), HUGE_VAL));
                              } } };
  bool                           hasMask = false;
  for (Option & option : options)
  {
    if (option.name == "--mask" || option.name == "--moving-mask" || option.name == "--exclude")
    {
      hasMask = true;
      option.take = [take = option.take](const std::string & text) {
        isMaskGiven = true;
        take(text);
      };
    }
  }
  if (hasMask)
  {
    more.insert(more.end(),
                { { "--mask-values",
                    "LIST",
                    "Pixels are missing where the mask has one of these values, such as 3,8-10",
                    [&files](const std::string & text) { files.masks.values = ParseList(text, -1e15, 1e15); } },
                  { "--mask-bits", "LIST", "Or one of these bits, counted from 0", TakeMaskBits },
                  { "--grow-mask",
                    "N",
                    "Pixels within this many of a masked one are missing too",
                    TakeInteger(files.masks.growth, 0, 1000) } });
  }
  // A plugin's command may have a meaning of its own for a name.
  for (const Option & option : more)
  {
    const std::vector<std::string> names = Split(option.name, ",");
    if (std::none_of(options.begin(), options.end(), [&](const Option & own) {
          return std::count(names.begin(), names.end(), own.name) > 0;
        }))
    {
      options.push_back(option);
    }
  }
}

void
CheckReadingOptions()
{
  if (const MaskRule & rule = mstree::detail::SharedFileSettings().masks;
      !isMaskGiven && (!rule.values.empty() || rule.bits != 0 || rule.growth > 0))
  {
    throw UsageError("--mask-values, --mask-bits and --grow-mask need --mask");
  }
}

void
ApplyMaskFile(Raster & image, const std::string & path)
{
  if (path.empty())
  {
    return;
  }
  const Raster mask = ReadMaskFor(image, path, mstree::detail::SharedFileSettings().masks);
  ApplyMask(image, mask);
  double hidden = 0;
  for (const Band & band : mask.bands)
  {
    hidden += static_cast<double>(std::count(band.values.begin(), band.values.end(), 0));
  }
  JudgeMask(path, hidden, static_cast<double>(mask.bands.size() * PixelCount(mask.grid.size)));
}

void
JudgeMask(const std::string & path, double hidden, double pixels)
{
  constexpr double NearlyAll = 0.9;
  if (pixels > 0 && (hidden == 0 || hidden >= NearlyAll * pixels))
  {
    const MaskRule & rule = mstree::detail::SharedFileSettings().masks;
    mstree::detail::Warn(
      "the mask " + path + " hides " +
      (hidden == 0 ? "nothing" : std::to_string(static_cast<int>(100 * hidden / pixels)) + "% of the pixels") +
      (rule.values.empty() && rule.bits == 0
         ? std::string("; pixels are missing where it is ") + (rule.isInverted ? "not " : "") +
             "0, unless --mask-values or --mask-bits says otherwise"
         : "; the values and bits given are those of the missing pixels"));
  }
}

void
NoteInput(Run & run, const Raster & image)
{
  run.Record("size", SizeText(image.grid));
  run.Record("bands", image.bands.size());
  if (image.hasPalette)
  {
    run.Say("warning: the image has a palette, whose indices are taken for values; gdal_translate -expand rgb gives "
            "its colours");
  }
}

std::vector<unsigned>
ReadNumbers(const std::string & path, const Raster & image, unsigned most, unsigned missing)
{
  const Raster raster = ReadRaster(path, { {}, {}, false, true });
  CheckSameGrid(image, raster, path);
  std::vector<unsigned> numbers;
  for (const double value : raster.bands[0].values)
  {
    if (raster.bands.size() > 1 || value < 0 || value > most || value > std::floor(value))
    {
      throw Error(path + " needs one band of whole numbers from 0 to " + std::to_string(most));
    }
    numbers.push_back(std::isnan(value) ? missing : static_cast<unsigned>(value));
  }
  return numbers;
}

Raster
ReadOneBand(const std::string & path)
{
  return OneBand(ReadRaster(path), path);
}

std::vector<std::vector<double>>
ReadCovariates(const std::vector<std::string> & paths, const Raster & image, std::vector<std::string> & names)
{
  std::vector<std::vector<double>> covariates;
  for (const std::string & path : paths)
  {
    Raster raster = ReadRaster(path, {});
    CheckSameGrid(image, raster, path);
    ConvertToPhysical(raster);
    for (std::size_t band = 0; band < raster.bands.size(); ++band)
    {
      if (raster.bands[band].colorRole != "Alpha")
      {
        covariates.push_back(std::move(raster.bands[band].values));
        names.push_back(path + (raster.bands.size() > 1 ? " band " + std::to_string(band + 1) : ""));
      }
    }
  }
  return covariates;
}

NumberTable
ReadTable(Run &                            run,
          const std::string &              path,
          const std::vector<std::string> & names,
          DecimalMark                      mark,
          std::string *                    crs)
{
  const bool  isVector = crs != nullptr && IsVectorFile(path);
  NumberTable table =
    isVector ? ReadVectorPoints(path, { names.begin() + 2, names.end() }, *crs) : ReadNumberTable(path, names, mark);
  SkipNoData(table, mstree::detail::SharedFileSettings().images.noData);
  for (std::size_t k = 2; k < names.size(); ++k)
  {
    mstree::detail::WarnOfSentinel(
      "the column " + names[k] + " of " + path, table.columns[k].data(), table.lines.size());
  }
  run.Record("rows", table.lines.size());
  run.Record("skipped_rows", table.skippedRows);
  if (table.skippedRows > 0)
  {
    run.Say("skipped " + std::to_string(table.skippedRows) + " of " +
            std::to_string(table.skippedRows + table.lines.size()) + " rows for an empty or NA cell, the first " +
            (isVector ? "in feature " : "on line ") + std::to_string(table.firstSkippedLine));
  }
  return table;
}

} // namespace mstree::cli
