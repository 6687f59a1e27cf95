#ifndef mstree_StackRasters_h
#define mstree_StackRasters_h

#include "mstree/Raster.h"
#include "mstree/Stack.h"

namespace mstree::cli
{

/** Of no mask, one for all files, or one for each. */
inline std::string
MaskOf(const std::vector<std::string> & masks, std::size_t file)
{
  return masks.empty() ? "" : masks[file % masks.size()];
}

/** A value as a LayerReader gives it. */
inline double
Confined(double value, bool isInside)
{
  return isInside ? (std::isfinite(value) ? value : NAN) : HUGE_VAL;
}

/** Some files as one stack: which band or slice each layer is, and when it was measured. */
struct StackRasters
{
  struct Place
  {
    std::size_t file = 0;
    std::size_t band = 0;

    /** In a volume whose slices are the dates. */
    std::size_t slice = 0;
  };

  /** The rasters may be headers. `bands` is 0, and `times` empty, unless they were given. Throws Error if the files
   *  differ in their grids or bands, or if the times do not suit them. */
  StackRasters(std::vector<Raster>              given,
               const std::vector<std::string> & paths,
               std::size_t                      bands,
               const std::vector<double> &      times);

  /** A single mask may have a band for each date, or for each layer, however the files divide those. */
  void
  ApplyMasks(const std::vector<std::string> & masks);

  /** The header of one layer. */
  [[nodiscard]] Raster
  PlaceOfLayer() const;

  /** As a LayerReader. The domain may be empty. */
  [[nodiscard]] std::vector<double>
  Read(std::size_t layer, const Box & box, const std::vector<std::uint8_t> & domain) const;

  /** Makes one raster of them all. */
  void
  Merge();

  [[nodiscard]] const Band &
  BandOf(std::size_t layer) const
  {
    return rasters[places[layer].file].bands[places[layer].band];
  }

  /** The layer's stored values. A band without values gets them first. */
  [[nodiscard]] double *
  Values(std::size_t layer);

  /** Puts physical results, as the layer's file can store them, in place of the missing ones of some stored values. */
  void
  FillGaps(std::size_t layer, const std::vector<double> & results, double * values) const;

  std::vector<Raster> rasters;
  std::vector<Place>  places;
  StackLayout         layout;

  /** Where the times come from, in words. */
  std::string sourceOfTimes;
};

} // namespace mstree::cli

#endif
