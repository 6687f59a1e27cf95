#include "Dicom.h"

#include "itkHDF5ImageIO.h"
#include "itkMINCImageIO.h"

#include <fstream>

MSTREE_PLUGIN("Medical", plugin)
{
  using namespace mstree;
  plugin.path = detail::OwnBinary().string();
  plugin.Add(RasterFormat{
    "DICOM", { ".dcm", "/", "*" }, {}, [](const std::string & path, RasterPart part, const ReadOptions & options) {
      // Scanners often give their files no extension.
      std::string start(132, '\0');
      std::ifstream(path, std::ios::binary).read(start.data(), static_cast<std::streamsize>(start.size()));
      const bool isDicom = start.substr(128) == "DICM" || std::filesystem::is_directory(path) ||
                           !detail::ExtensionOf(path, { ".dcm" }).empty();
      return isDicom ? detail::ReadDicom(path, part, options) : std::nullopt;
    } });
  plugin.Add(ImageIOFormat("MINC", { ".mnc" }, MakeImageIO<itk::MINCImageIO>));

  RasterFormat hdf5 = ImageIOFormat("HDF5", { ".h5", ".hdf5" }, MakeImageIO<itk::HDF5ImageIO>, { 4 });
  // An HDF5 file that is not one of ITK's is left to GDAL.
  hdf5.read = [read = hdf5.read](const std::string & path, RasterPart part, const ReadOptions & options) {
    return itk::HDF5ImageIO::New()->CanReadFile(path.c_str()) ? read(path, part, options) : std::nullopt;
  };
  hdf5.write = [write = hdf5.write](const std::string & path, Raster & raster) {
    detail::CheckRoom(path, raster);
    write(path, raster);
  };
  plugin.Add(hdf5);
}
