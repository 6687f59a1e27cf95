#include "mstree/cli/detail/Reading.h"

#include "mstree/RasterFile.h"

#include <cmath>

namespace mstree::cli
{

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
  const Raster raster = ReadRaster(path);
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
  Raster raster = ReadRaster(path);
  if (raster.bands.size() != 1)
  {
    throw Error(path + " has " + std::to_string(raster.bands.size()) + " bands, but one is needed");
  }
  ConvertToPhysical(raster);
  return raster;
}

std::vector<std::vector<double>>
ReadCovariates(const std::vector<std::string> & paths, const Raster & image)
{
  std::vector<std::vector<double>> covariates;
  for (const std::string & path : paths)
  {
    Raster raster = ReadOneBand(path);
    CheckSameGrid(image, raster, path);
    covariates.push_back(std::move(raster.bands[0].values));
  }
  return covariates;
}

NumberTable
ReadTable(Run & run, const std::string & path, const std::vector<std::string> & names, DecimalMark mark)
{
  NumberTable table = ReadNumberTable(path, names, mark);
  run.Record("rows", table.lines.size());
  run.Record("skipped_rows", table.skippedRows);
  if (table.skippedRows > 0)
  {
    run.Say("skipped " + std::to_string(table.skippedRows) + " of " +
            std::to_string(table.skippedRows + table.lines.size()) +
            " rows for an empty or NA cell, the first on line " + std::to_string(table.firstSkippedLine));
  }
  return table;
}

} // namespace mstree::cli
