#include "mstree/detail/Formats.h"

#include "itkGDCMImageIO.h"
#include "itkGDCMSeriesFileNames.h"
#include "itkHDF5ImageIO.h"
#include "itkMINCImageIO.h"

#include <cmath>
#include <filesystem>
#include <set>

namespace mstree::detail
{
namespace
{
namespace fs = std::filesystem;

std::vector<std::string>
SliceFiles(const std::string & folder)
{
  const auto names = itk::GDCMSeriesFileNames::New();
  names->SetDirectory(folder);
  const std::vector<std::string> series = names->GetSeriesUIDs();
  if (series.size() != 1)
  {
    throw Error(series.empty() ? "the folder holds no DICOM series"
                               : "the folder holds " + std::to_string(series.size()) +
                                   " DICOM series; put the one you want in a folder of its own");
  }
  std::vector<std::string> files = names->GetFileNames(series[0]);

  // GDCM passes over what it cannot parse, which would shorten the volume without a word.
  std::set<fs::path> found;
  for (const std::string & file : files)
  {
    found.insert(fs::path(file).filename());
  }
  for (const auto & entry : fs::directory_iterator(folder))
  {
    const fs::path name = entry.path().filename();
    if (LowerCase(name.extension().string()) == ".dcm" && name.string()[0] != '.' && found.count(name) == 0)
    {
      throw Error(name.string() + " is damaged, or is not a slice of the series");
    }
  }
  return files;
}

void
SetSliceStep(Grid & grid, const std::vector<Point> & origins)
{
  for (unsigned i = 0; i < MaximumDimension; ++i)
  {
    grid.step[2][i] = (origins.back()[i] - origins.front()[i]) / static_cast<double>(origins.size() - 1);
  }
  for (std::size_t slice = 0; slice < origins.size(); ++slice)
  {
    const Point   expected = grid.Position({ 0, 0, static_cast<std::ptrdiff_t>(slice) });
    const Point & actual = origins[slice];
    if (std::hypot(actual[0] - expected[0], actual[1] - expected[1], actual[2] - expected[2]) >= 0.05 * grid.Spacing(2))
    {
      throw Error("its slices are not evenly spaced: some are missing, or share a position");
    }
  }
}

/** The slices of a folder's one series, which must be evenly spaced, in their order in space. */
Raster
ReadDicomSeries(const std::string & folder, RasterPart part)
{
  const std::vector<std::string> files = SliceFiles(folder);
  Raster                         volume = ReadWithItk(*itk::GDCMImageIO::New(), files.at(0), part);
  if (files.size() == 1)
  {
    return volume;
  }

  std::vector<Point> origins{ volume.grid.origin };
  for (std::size_t i = 1; i < files.size(); ++i)
  {
    const Raster slice = ReadWithItk(*itk::GDCMImageIO::New(), files[i], part);
    if (slice.grid.size != volume.grid.size || slice.grid.size[2] != 1 || slice.bands.size() != volume.bands.size())
    {
      throw Error(files[i] + " is not a single slice of the same size as " + files[0]);
    }
    // Each slice has its own rescale slope, from which GDCM derives its type.
    volume.type = slice.type == volume.type ? volume.type : SampleType::Float64;
    origins.push_back(slice.grid.origin);
    for (std::size_t band = 0; band < volume.bands.size(); ++band)
    {
      std::vector<double> & values = volume.bands[band].values;
      values.reserve(files.size() * slice.bands[band].values.size());
      values.insert(values.end(), slice.bands[band].values.begin(), slice.bands[band].values.end());
    }
  }
  volume.grid.dimension = 3;
  volume.grid.size[2] = static_cast<std::ptrdiff_t>(files.size());
  SetSliceStep(volume.grid, origins);
  return volume;
}

} // namespace
} // namespace mstree::detail

MSTREE_PLUGIN("Medical", plugin)
{
  using namespace mstree;
  plugin.path = detail::OwnBinary().string();
  plugin.Add(ImageIOFormat("DICOM", { ".dcm" }, MakeImageIO<itk::GDCMImageIO>));
  plugin.Add(RasterFormat{ "DICOM series", { "/" }, {}, detail::ReadDicomSeries });
  plugin.Add(ImageIOFormat("MINC", { ".mnc" }, MakeImageIO<itk::MINCImageIO>));
  RasterFormat hdf5 = ImageIOFormat("HDF5", { ".h5", ".hdf5" }, MakeImageIO<itk::HDF5ImageIO>, { 3 });
  hdf5.write = [write = hdf5.write](const std::string & path, Raster & raster) {
    detail::CheckRoom(path, raster);
    write(path, raster);
  };
  plugin.Add(hdf5);
}
