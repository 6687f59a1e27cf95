#include "MotionRasters.h"

#include "TransformFiles.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/Values.h"
#include "mstree/Describe.h"
#include "mstree/detail/Formats.h"
#include "mstree/RasterFile.h"

namespace mstree::cli
{
namespace
{

const TransformFiles &
Transforms()
{
  LoadFormatModules(".tfm");
  return ExtensionNamed<TransformFiles>("ITK");
}

void
WriteParameters(Run &                       run,
                const std::string &         path,
                const std::string &         kind,
                unsigned                    dimension,
                const std::vector<double> & fixedParameters,
                const std::vector<double> & parameters)
{
  const std::string axes = '_' + std::to_string(dimension);
  run.Outputs().Write(path, [&](const std::filesystem::path & folder) {
    // ITK knows an extension only in lower case.
    const std::filesystem::path file = folder / std::filesystem::path(path).filename();
    const auto draft = std::filesystem::path(file).replace_extension(LowerCase(file.extension().string()));
    Transforms().write(draft.string(), kind + "_double" + axes + axes, fixedParameters, parameters);
    std::filesystem::rename(draft, file);
  });
}

} // namespace

bool
IsFlo(const std::string & path)
{
  return HasExtension(path, ".flo");
}

bool
IsTransformName(const std::string & path)
{
  return !ExtensionOf(path, { ".tfm", ".txt", ".mat", ".h5", ".hdf5" }).empty();
}

Transform::ConstPointer
ReadTransform(const std::string & path)
{
  if (!IsTransformName(path))
  {
    return nullptr;
  }
  std::string cause = "there is no such file";
  try
  {
    if (std::filesystem::is_regular_file(path))
    {
      return Transforms().read(path);
    }
  }
  catch (const itk::ExceptionObject & error)
  {
    cause = Describe(error);
  }
  catch (const Error & error)
  {
    cause = error.what();
  }
  if (HasExtension(path, ".h5") || HasExtension(path, ".hdf5"))
  {
    return nullptr;
  }
  throw Error(path + " cannot be read as a transform: " + cause);
}

void
WriteTransform(Run & run, const std::string & path, const Raster & displacement)
{
  // The fixed parameters are the size, the origin, the spacing, and the direction by rows.
  const Grid &        grid = displacement.grid;
  const unsigned      n = grid.dimension;
  std::vector<double> place(n * (3 + n));
  for (unsigned axis = 0; axis < n; ++axis)
  {
    place[axis] = static_cast<double>(grid.size[axis]);
    place[n + axis] = grid.origin[axis];
    place[2 * n + axis] = grid.Spacing(axis);
    for (unsigned i = 0; i < n; ++i)
    {
      place[(3 + i) * n + axis] = grid.step[axis][i] / grid.Spacing(axis);
    }
  }
  const std::vector<float> vectors = ChannelsOf(displacement, 0).values;
  WriteParameters(run, path, "DisplacementFieldTransform", n, place, { vectors.begin(), vectors.end() });
}

void
WriteTransform(Run & run, const std::string & path, const AffineMap & affine, unsigned dimension)
{
  std::vector<double> parameters;
  for (unsigned i = 0; i < dimension; ++i)
  {
    parameters.insert(parameters.end(), affine.matrix[i].begin(), affine.matrix[i].begin() + dimension);
  }
  parameters.insert(parameters.end(), affine.offset.begin(), affine.offset.begin() + dimension);
  WriteParameters(run, path, "AffineTransform", dimension, std::vector<double>(dimension), parameters);
}

Raster
ReadMotionImage(const std::string & path, const std::string & maskPath)
{
  Raster image = ReadRaster(path);
  ApplyMaskFile(image, maskPath);
  image.grid.dimension = std::max(image.grid.dimension, 2U);
  return image;
}

Channels
ChannelsOf(const Raster & raster, std::optional<double> offset)
{
  const auto value = [bands = raster.bands.data()](std::size_t i, std::size_t k) {
    return bands[k].ToPhysical(bands[k].values[i]);
  };
  return { raster.grid, raster.bands.size(), value, offset };
}

Raster
TakeRaster(std::shared_ptr<float> & numbers, std::size_t bands, const Raster & like)
{
  Raster raster = RasterLike(like, SampleType::Float32, bands);
  for (std::size_t k = 0; k < bands && numbers; ++k)
  {
    raster.bands[k].values.resize(PixelCount(like.grid.size));
    for (std::size_t i = 0; i < raster.bands[k].values.size(); ++i)
    {
      raster.bands[k].values[i] = numbers.get()[i * bands + k];
    }
  }
  numbers.reset();
  return raster;
}

Raster
Warp(Raster image, const Raster & displacement, Interpolation interpolation, double outside)
{
  const auto component = [&](std::size_t i, std::size_t k) {
    return k < displacement.bands.size() ? displacement.bands[k].values[i] : 0;
  };
  const Channels field(displacement.grid, MaximumDimension, component, 0);
  Raster         warped = RasterLike(displacement, image.type, 0);
  warped.bands = std::move(image.bands);
  warped.bandAxes = image.bandAxes;
  const bool holdsNaN = RealType(warped.type) == warped.type;
  for (Band & band : warped.bands)
  {
    for (double & value :
         band.values = Warped(image.grid, band.values.data(), field, interpolation, band.ToStored(outside)))
    {
      value = std::isnan(value) && !holdsNaN ? band.noData.value_or(0) : Storable(value, warped.type, band.noData);
    }
  }
  return warped;
}

} // namespace mstree::cli
