#include "Dicom.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Limits.h"

#include "itkGDCMImageIO.h"

#include <cmath>
#include <map>
#include <numeric>
#include <set>

namespace mstree::detail
{
namespace
{
namespace fs = std::filesystem;

/** A slice may be so many steps from where an even spacing puts it. */
constexpr double SliceTolerance = 0.05;

/** Those in the folder, or if it has none, in the folders below it. */
std::vector<DicomFile>
ImagesIn(const std::string & folder)
{
  std::vector<DicomFile>                                                                   files;
  std::set<std::tuple<std::string, std::string, std::vector<double>, std::vector<double>>> instances;
  const auto gather = [&](const auto & entries) {
    for (const fs::path & path : std::set<fs::path>(begin(entries), end(entries)))
    {
      if (!fs::is_regular_file(path) || path.filename().string()[0] == '.')
      {
        continue;
      }
      const std::optional<DicomFile> file = DicomFile::Read(path.string());
      // A second copy of a file is no second slice. Anonymizers may give all files one name.
      if (file &&
          (file->instance.empty() ||
           instances.emplace(file->instance, file->series, file->frames[0].position, file->frames[0].order).second))
      {
        files.push_back(*file);
      }
    }
  };
  gather(fs::directory_iterator(folder));
  if (files.empty())
  {
    gather(fs::recursive_directory_iterator(folder));
  }
  return files;
}

bool
AreParallel(const DicomFile::Frame & a, const DicomFile::Frame & b)
{
  return std::equal(
    a.orientation.begin(), a.orientation.end(), b.orientation.begin(), b.orientation.end(), [](double x, double y) {
      return std::abs(x - y) < 1e-3;
    });
}

/** A series with images of several sizes or orientations, such as a scout's, counts as several. */
std::vector<DicomFile>
ChooseSeries(const std::string & folder, const std::string & wanted)
{
  std::vector<std::vector<DicomFile>> all;
  for (const DicomFile & file : ImagesIn(folder))
  {
    const auto own = std::find_if(all.begin(), all.end(), [&](const std::vector<DicomFile> & series) {
      return series[0].series == file.series && series[0].grid.size == file.grid.size &&
             AreParallel(series[0].frames[0], file.frames[0]);
    });
    (own == all.end() ? all.emplace_back() : *own).push_back(file);
  }
  if (all.empty())
  {
    return {};
  }
  std::vector<std::string>   names;
  std::vector<std::string>   notes;
  std::map<std::string, int> uses;
  for (const std::vector<DicomFile> & series : all)
  {
    const DicomFile & first = series[0];
    const std::string number = first.seriesNumber.empty() ? std::to_string(names.size() + 1) : first.seriesNumber;
    const int         use = ++uses[number];
    names.push_back(number + (use > 1 ? '.' + std::to_string(use) : ""));
    notes.push_back(" (" + (first.description.empty() ? "" : first.description + ", ") + std::to_string(series.size()) +
                    " files of " + SizeText(first.grid) + ", " + first.series + ')');
  }
  const auto isWanted = [&](const std::vector<DicomFile> & series) {
    return !wanted.empty() && (series[0].series == wanted || series[0].description == wanted);
  };
  const bool isNamed = std::count_if(all.begin(), all.end(), isWanted) == 1;
  return all.at(ChooseVariable(names,
                               isNamed ? names[std::find_if(all.begin(), all.end(), isWanted) - all.begin()] : wanted,
                               "DICOM series",
                               notes));
}

void
CheckSeriesFits(const std::vector<DicomFile> & files)
{
  double pixels = 0;
  for (const DicomFile & file : files)
  {
    pixels += static_cast<double>(PixelCount(file.grid.size) * file.frames.size());
  }
  CheckMemory("a series of " + std::to_string(files.size()) + " files", 8 * pixels);
}

struct Slice
{
  Raster           raster;
  DicomFile::Frame frame;
};

void
PlaceFrame(const DicomFile::Frame & frame, Grid & grid)
{
  if (frame.position.size() == 3)
  {
    std::copy_n(frame.position.begin(), 3, grid.origin.begin());
  }
  if (frame.orientation.size() == 6 && frame.spacing.size() == 2)
  {
    const double   thickness = grid.Spacing(2);
    const double * across = frame.orientation.data();
    const double * down = across + 3;
    for (unsigned i = 0; i < 3; ++i)
    {
      grid.step[0][i] = across[i] * frame.spacing[1];
      grid.step[1][i] = down[i] * frame.spacing[0];
      grid.step[2][i] = thickness * (across[(i + 1) % 3] * down[(i + 2) % 3] - across[(i + 2) % 3] * down[(i + 1) % 3]);
    }
  }
}

/** ITK decodes the pixels, but gives all frames one slope and the first one's place. */
void
AppendSlices(const DicomFile & file, RasterPart part, std::vector<Slice> & slices)
{
  if (file.fault != nullptr)
  {
    throw Error(fs::path(file.path).filename().string() + ' ' + file.fault);
  }
  const auto   io = itk::GDCMImageIO::New();
  const Raster whole = ReadWithItk(*io, file.path, part);
  const auto   frames = static_cast<std::size_t>(file.isEnhanced ? whole.grid.size[2] : 1);
  if (frames > file.frames.size())
  {
    throw Error("it describes fewer frames than it holds");
  }
  for (std::size_t number = 0; number < frames; ++number)
  {
    const DicomFile::Frame & frame = file.frames[number];
    Raster                   raster = RasterLike(whole, whole.type, whole.bands.size());
    Band                     applied;
    applied.scale = io->GetRescaleSlope();
    applied.offset = io->GetRescaleIntercept();
    Band own = applied;
    if (file.isEnhanced)
    {
      raster.grid.size[2] = 1;
      raster.grid.origin = whole.grid.Position({ 0, 0, static_cast<std::ptrdiff_t>(number) });
      PlaceFrame(frame, raster.grid);
      raster.grid.Validate();
      own.scale = frame.slope.empty() ? 1 : frame.slope[0];
      own.offset = frame.intercept.empty() ? 0 : frame.intercept[0];
    }
    const bool isRescaled = own.scale != applied.scale || own.offset != applied.offset;
    raster.type = isRescaled ? SampleType::Float64 : raster.type;
    for (std::size_t k = 0; k < whole.bands.size(); ++k)
    {
      const auto count = static_cast<std::ptrdiff_t>(part == RasterPart::All ? PixelCount(raster.grid.size) : 0);
      const auto first = whole.bands[k].values.begin() + static_cast<std::ptrdiff_t>(number) * count;
      raster.bands[k].colorRole = whole.bands[k].colorRole;
      raster.bands[k].values.assign(first, first + count);
      for (double & value : raster.bands[k].values)
      {
        const double stored = std::round(applied.ToStored(value));
        const bool isPadding = !file.padding.empty() && stored >= file.padding.front() && stored <= file.padding.back();
        value = isPadding ? NAN : (isRescaled ? own.ToPhysical(stored) : value);
      }
    }
    slices.push_back({ std::move(raster), frame });
  }
}

/** Sorts by position and then by time, and gives the number of slices at each position. */
std::size_t
SortSlices(std::vector<Slice> & slices)
{
  const Grid grid = slices[0].raster.grid;
  const auto height = [&](const Slice & slice) {
    return std::inner_product(grid.step[2].begin(), grid.step[2].end(), slice.raster.grid.origin.begin(), 0.0) /
           grid.Spacing(2);
  };
  if (!std::all_of(slices.begin(), slices.end(), [&](const Slice & own) { return std::isfinite(height(own)); }))
  {
    throw Error("the position of one of its slices is out of range");
  }
  std::stable_sort(
    slices.begin(), slices.end(), [&](const Slice & a, const Slice & b) { return height(a) < height(b); });
  const double      near = SliceTolerance * std::min(grid.Spacing(0), grid.Spacing(1));
  const std::size_t times = std::count_if(
    slices.begin(), slices.end(), [&](const Slice & own) { return height(own) - height(slices[0]) < near; });
  if (times == 0 || slices.size() % times != 0)
  {
    throw Error("its slices are not evenly spaced: some are missing, or share a position");
  }
  for (auto first = slices.begin(); first != slices.end(); first += static_cast<std::ptrdiff_t>(times))
  {
    const auto last = first + static_cast<std::ptrdiff_t>(times);
    std::sort(first, last, [](const Slice & a, const Slice & b) { return a.frame.order < b.frame.order; });
    if (std::adjacent_find(
          first, last, [](const Slice & a, const Slice & b) { return a.frame.order == b.frame.order; }) != last)
    {
      throw Error("several of its slices share a position, and nothing says in which order they come");
    }
  }
  return times;
}

Grid
GridOfSlices(const std::vector<Slice> & slices, std::size_t times)
{
  Grid grid = slices[0].raster.grid;
  grid.dimension = 3;
  grid.size[2] = static_cast<std::ptrdiff_t>(slices.size() / times);
  for (unsigned i = 0; i < MaximumDimension && grid.size[2] > 1; ++i)
  {
    grid.step[2][i] = (slices.back().raster.grid.origin[i] - grid.origin[i]) / static_cast<double>(grid.size[2] - 1);
  }
  grid.Validate();
  for (std::size_t i = 0; i < slices.size(); ++i)
  {
    const Raster & slice = slices[i].raster;
    Grid           expected = slices[0].raster.grid;
    expected.origin = slice.grid.origin;
    if (slice.grid.size != Index{ grid.size[0], grid.size[1], 1 } ||
        slice.bands.size() != slices[0].raster.bands.size() || Misalignment(expected, slice.grid) > 0.5)
    {
      throw Error("its images are not single slices of one size, spacing and orientation");
    }
    const Point   even = grid.Position({ 0, 0, static_cast<std::ptrdiff_t>(i / times) });
    const Point & actual = slice.grid.origin;
    if (std::hypot(actual[0] - even[0], actual[1] - even[1], actual[2] - even[2]) >= SliceTolerance * grid.Spacing(2))
    {
      throw Error("its slices are not evenly spaced: some are missing, or share a position");
    }
  }
  return grid;
}

} // namespace

std::optional<Raster>
ReadDicom(const std::string & path, RasterPart part, const ReadOptions & options)
{
  std::vector<Slice> slices;
  if (fs::is_directory(path))
  {
    const std::vector<DicomFile> files = ChooseSeries(path, options.variable);
    if (part == RasterPart::All)
    {
      CheckSeriesFits(files);
    }
    for (const DicomFile & file : files)
    {
      AppendSlices(file, part, slices);
    }
  }
  else
  {
    const std::optional<DicomFile> file = DicomFile::Read(path);
    AppendSlices(file ? *file : throw Error("it is a DICOM file without an image"), part, slices);
  }
  if (slices.size() < 2)
  {
    return slices.empty() ? std::nullopt : std::optional(std::move(slices[0].raster));
  }

  const std::size_t times = SortSlices(slices);
  const std::size_t components = slices[0].raster.bands.size();
  CheckBandCount(static_cast<double>(times * components));
  Raster volume = RasterLike({}, slices[0].raster.type, times * components);
  volume.grid = GridOfSlices(slices, times);
  for (std::size_t i = 0; i < slices.size(); ++i)
  {
    // Each slice has its own rescale slope, from which GDCM derives its type.
    Raster slice = std::move(slices[i].raster);
    volume.type = slice.type == volume.type ? volume.type : SampleType::Float64;
    for (std::size_t k = 0; k < components; ++k)
    {
      Band & band = volume.bands[i % times * components + k];
      band.colorRole = slice.bands[k].colorRole;
      band.time = i < times ? slices[i].frame.time : band.time;
      band.values.reserve(part == RasterPart::All ? PixelCount(volume.grid.size) : 0);
      band.values.insert(band.values.end(), slice.bands[k].values.begin(), slice.bands[k].values.end());
    }
  }
  if (times > 1)
  {
    const double span = volume.bands.back().time.value_or(0) - volume.bands[0].time.value_or(0);
    volume.bandAxes = { { times, 0, span > 0 ? span / static_cast<double>(times - 1) : 1 } };
  }
  return volume;
}

} // namespace mstree::detail
