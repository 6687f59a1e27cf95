#include "mstree/cli/detail/Input.h"

#include "mstree/RasterFile.h"
#include "mstree/cli/Values.h"
#include "mstree/cli/detail/Reading.h"

namespace mstree::cli
{

void
InputSettings::AddOptions(std::vector<Option> & options)
{
  options.push_back({ "IN", "FILE", "An image, or the folder of a DICOM series", TakePath(m_Path), true });
  options.push_back(
    { "--mask", "FILE", "An image on the same grid: pixels are missing where it is 0", TakePath(m_MaskPath) });
}

Raster
InputSettings::Read(Run & run) const
{
  Raster raster = ReadRaster(m_Path);
  ApplyMaskFile(raster, m_MaskPath);
  NoteInput(run, raster);
  return raster;
}

Raster
InputSettings::ReadHeader() const
{
  return ReadRasterHeader(m_Path);
}

} // namespace mstree::cli
