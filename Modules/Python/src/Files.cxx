// Image files, through the readers and writers of the commands. Python holds a Raster without values as a header.

#include "Bindings.h"
#include "mstree/Displacement.h"
#include "mstree/Geography.h"
#include "mstree/RasterFile.h"
#include "mstree/detail/FileSteps.h"

#include <mutex>

namespace mstree::python
{
namespace
{

/** The header, or a blank one, on another grid if the size differs. */
Raster
PlaceOn(const Grid & grid, const Raster * header, SampleType type, std::size_t bands)
{
  Raster place = RasterLike(header != nullptr ? *header : Raster(), type, bands);
  if (header == nullptr || grid.size != place.grid.size)
  {
    place.grid = grid;
    place.geoTransform.reset();
    place.controlPoints.clear();
    place.rationalPolynomials.clear();
  }
  return place;
}

/** The physical values band after band, and the header. */
nb::tuple
Physical(const std::function<Raster()> & read)
{
  Raster              raster;
  std::vector<double> all;
  OnFiles([&] {
    raster = read();
    all.reserve(raster.bands.size() * raster.bands[0].values.size());
    for (Band & band : raster.bands)
    {
      const std::vector<double> stored = std::exchange(band.values, {});
      std::transform(
        stored.begin(), stored.end(), std::back_inserter(all), [&](double own) { return band.ToPhysical(own); });
    }
  });
  return nb::make_tuple(ArrayOf(std::move(all)), std::move(raster));
}

/** 1 where pixels are kept, for an image that may have no header. */
nb::tuple
ReadMaskFile(const std::string &           path,
             const GridTuple &             place,
             const std::optional<Raster> & header,
             const std::vector<double> &   values,
             std::uint64_t                 bits)
{
  return Physical([&] {
    Raster mask = ReadMaskFor(header.value_or(PlaceOn(GridOf(place), nullptr, {}, 1)), path, { values, bits });
    Raster plain = RasterLike(mask, SampleType::UInt8, mask.bands.size());
    for (std::size_t k = 0; k < mask.bands.size(); ++k)
    {
      plain.bands[k].values = std::move(mask.bands[k].values);
    }
    return plain;
  });
}

/** The path; the values band after band; their grid; the headers that say where they lie and how they are stored; the
 *  type, for want of the latter; the quantity, if they have the header's unit; and the legend of labels. */
using OutputTuple = std::tuple<std::string,
                               In<double>,
                               GridTuple,
                               std::optional<Raster>,
                               std::optional<Raster>,
                               std::string,
                               std::optional<std::string>,
                               std::optional<LegendTuple>>;

Raster
RasterToWrite(const OutputTuple & output)
{
  const auto & [path, values, place, header, storage, type, quantity, legend] = output;
  std::vector<std::pair<std::string, SampleType>> types;
  for (int k = 0; k <= static_cast<int>(SampleType::Float64); ++k)
  {
    types.emplace_back(Name(static_cast<SampleType>(k)), static_cast<SampleType>(k));
  }
  const std::size_t pixels = PixelCount(GridOf(place).size);
  const std::size_t bands = values.size() / pixels;
  Raster raster = PlaceOn(GridOf(place), header ? &*header : nullptr, Choose("the type", type, types), bands);
  raster.quantity = quantity.value_or("");
  if (quantity == "stddev" && header && header->type != SampleType::Float64)
  {
    raster.type = SampleType::Float32;
  }
  if (storage && storage->bands.size() == bands)
  {
    raster.type = storage->type;
    raster.bands = storage->bands;
    raster.bandAxes = storage->bandAxes;
    raster.hasMask = storage->hasMask;
  }
  for (std::size_t k = 0; k < bands; ++k)
  {
    Band & band = raster.bands[k];
    if (quantity && quantity != "outliers" && header && header->bands.size() == bands)
    {
      band.unit = header->bands[k].unit;
    }
    std::for_each_n(values.data() + k * pixels, pixels, [&, sample = raster.type](double own) {
      band.values.push_back(Storable(band.ToStored(own), sample, band.noData));
    });
  }
  if (legend)
  {
    raster.bands[0].noData = legend->first;
    for (const auto & [value, name, color] : legend->second)
    {
      raster.bands[0].categories.push_back({ value, name, color });
    }
  }
  if (RasterExtension(path) == ".flo" && bands == raster.grid.dimension)
  {
    Raster none;
    ConvertToPixels(raster, none, none);
  }
  return raster;
}

void
WriteFiles(const std::vector<OutputTuple> & outputs)
{
  OnFiles([&] {
    OutputFiles files;
    for (const OutputTuple & output : outputs)
    {
      files.Reserve(std::get<0>(output));
      WriteRaster(files, std::get<0>(output), RasterToWrite(output));
    }
    files.Commit();
  });
}

const Binding filesBinding([](nb::module_ & module) {
  nb::class_<Raster>(module, "Header")
    .def_prop_ro("grid", [](const Raster & own) { return TupleOf(own.grid); })
    .def_prop_ro("type", [](const Raster & own) { return own.bands[0].IsScaled() ? "float64" : Name(own.type); })
    .def_prop_ro("has_geometry", [](const Raster & own) { return HasGeometry(own.grid); })
    .def_prop_ro("is_geographic", IsGeographic)
    .def_prop_ro("has_nodata", [](const Raster & own) { return own.bands[0].noData.has_value(); })
    .def_prop_ro("is_series", [](const Raster & own) { return !own.bandAxes.empty(); })
    .def_ro("crs", &Raster::crs)
    .def_prop_ro("colours",
                 [](const Raster & own) {
                   nb::list roles;
                   std::for_each(
                     own.bands.begin(), own.bands.end(), [&](auto & band) { roles.append(band.colorRole); });
                   return roles;
                 })
    .def("has_crs_of", HaveSameCrs);
  module.def("read_header", [](const std::string & path) -> nb::object {
    return Physical([&] { return ReadRasterHeader(path); })[1];
  });
  module.def("read_image", [](const std::string & path, std::optional<double> noData, bool isImage, bool hasLabels) {
    return Physical([&] { return ReadRaster(path, { {}, noData, isImage, hasLabels }); });
  });
  module.def("read_field", [](const std::string & path, const GridTuple & place) {
    return Physical([&] { return ReadDisplacement(path, GridOf(place)); });
  });
  module.def("read_mask", ReadMaskFile);
  module.def("write", WriteFiles);
});

} // namespace

void
OnFiles(const std::function<void()> & work)
{
  std::set<std::string> warnings;
  WithoutGil(0, [&](Call &) {
    static std::mutex      mutex;
    const std::scoped_lock lock(mutex);
    FileSettings &         settings = SharedFileSettings();
    settings.warn = [](const std::string &) {};
    settings.warnings.clear();
    work();
    warnings.swap(settings.warnings);
  });
  for (const std::string & warning : warnings)
  {
    nb::module_::import_("mstree._feedback").attr("warn")(StringOf(warning));
  }
}

} // namespace mstree::python
