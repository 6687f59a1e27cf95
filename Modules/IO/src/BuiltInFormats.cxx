#include "BuiltInFormats.h"

#include "FloImageIO.h"
#include "Nifti.h"

#include "itkBMPImageIO.h"
#include "itkGiplImageIO.h"
#include "itkJPEGImageIO.h"
#include "itkMRCImageIO.h"
#include "itkMetaImageIO.h"
#include "itkPNGImageIO.h"
#include "itkTIFFImageIO.h"
#include "itkVTKImageIO.h"

namespace mstree::detail
{
namespace
{

bool
HasPlaceBeside(const std::filesystem::path & path)
{
  const std::vector<std::filesystem::path> worlds = WorldFiles(path);
  const auto                               exists = [](const auto & own) { return std::filesystem::exists(own); };
  return exists(path.string() + ".aux.xml") || std::any_of(worlds.begin(), worlds.end(), exists);
}

/** Whether GDAL's sidecar should say where it lies. ITK's readers would not find an anatomical image's place there. */
bool
NeedsSidecar(const Raster & raster)
{
  return (IsOnMap(raster) || (!raster.layout && IsPlaced(raster.grid))) && FindProjections() != nullptr;
}

/** A photograph's format. Its dots per inch are for a printer, and only a sidecar puts it on a map. */
RasterFormat
Picture(RasterFormat format, Placement placement)
{
  format.read = [placement,
                 read = format.read](const std::string & path, RasterPart part, const ReadOptions & options) {
    std::optional<Raster> raster = read(path, part, options);
    if (placement == Placement::Nothing)
    {
      raster->grid = { raster->grid.dimension, raster->grid.size };
    }
    if (HasPlaceBeside(path) && FindProjections() != nullptr)
    {
      FindProjections()->readSidecar(path, *raster);
    }
    return raster;
  };
  format.check = [=](const Raster & raster) {
    if (raster.grid.size[2] > 1 || !NeedsSidecar(raster))
    {
      CheckPlacement(raster, placement);
    }
  };
  format.write = [write = format.write](const std::string & path, Raster & raster) {
    write(path, raster);
    if (NeedsSidecar(raster))
    {
      FindProjections()->writeSidecar(path, raster);
    }
  };
  return format;
}

} // namespace

void
AddBuiltInFormats(Plugin & plugin)
{
  using T = SampleType;
  using namespace itk;
  plugin.Add(ImageIOFormat("MetaImage", { ".mha", ".mhd" }, MakeImageIO<MetaImageIO>, { 4 }));
  AddNrrd(plugin);
  plugin.Add(RasterFormat{ "NIfTI", { ".nii", ".nii.gz", ".hdr" }, { 3 }, ReadNifti, WriteNifti, CheckNifti });
  plugin.Add(RasterFormat{ "Analyze", { ".img", ".img.gz", ".hdr.gz" }, {}, ReadNifti });
  AddPhoenix(plugin);
  RasterFormat vtk = ImageIOFormat("VTK", { ".vtk" }, MakeImageIO<VTKImageIO>, { 3 });
  vtk.check = [](const Raster & raster) { CheckPlacement(raster, Placement::Origin); };
  plugin.Add(vtk);
  plugin.Add(
    Picture(ImageIOFormat("PNG", { ".png" }, MakeImageIO<PNGImageIO>, { 2, { T::UInt8, T::UInt16 }, { 1, 2, 3, 4 } }),
            Placement::Spacing));
  plugin.Add(Picture(ImageIOFormat("BMP", { ".bmp" }, MakeImageIO<BMPImageIO>, { 2, { T::UInt8 }, { 1, 3, 4 } }),
                     Placement::Nothing));
  plugin.Add(Picture(ImageIOFormat("TIFF",
                                   { ".tif", ".tiff" },
                                   MakeImageIO<TIFFImageIO>,
                                   { 3, { T::UInt8, T::Int8, T::UInt16, T::Int16, T::Float32 } }),
                     Placement::Nothing));
  plugin.Add(Picture(ImageIOFormat("JPEG", { ".jpg", ".jpeg" }, MakeImageIO<JPEGImageIO>), Placement::Nothing));
  RasterFormat flo =
    ImageIOFormat("Middlebury flow", { ".flo" }, MakeImageIO<FloImageIO>, { 2, { T::Float32 }, { 2 } });
  flo.capacity.countsInPixels = true;
  flo.check = {};
  plugin.Add(flo);
  plugin.Add(ImageIOFormat("GIPL", { ".gipl" }, MakeImageIO<GiplImageIO>));
  plugin.Add(ImageIOFormat("MRC", { ".mrc" }, MakeImageIO<MRCImageIO>));
}

} // namespace mstree::detail
