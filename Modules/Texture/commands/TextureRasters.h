#ifndef mstree_TextureRasters_h
#define mstree_TextureRasters_h

#include "mstree/Monitor.h"
#include "mstree/Raster.h"
#include "mstree/Texture.h"

/** \file
 * The texture filters on rasters of one band of physical values. Flat images go in as volumes of one slice, so that
 * each filter is compiled once. */

namespace mstree::detail
{

/** `labels` is empty, or goes with the only image. */
TextureModel
TrainTextures(Monitor &                     monitor,
              const std::vector<Raster> &   images,
              const std::vector<unsigned> & labels,
              unsigned                      markovOrder);

struct TextureJob
{
  TextureModel   model;
  Raster         image;
  TextureOptions options;
  double         noiseVariance = 0;
  double         gain = 1;

  /** If it is set, the image has no values, and just this box of the labels is computed from windows of it. */
  std::function<void(const Box & window, double * values)> read;
  Box                                                      piece;
};

/** On the labels' whole grid, but with the values of the job's piece if it has one. */
struct TextureRasters
{
  Raster                    labels;
  Raster                    confidences;
  std::vector<RegionResult> results;
};

/** By regions, unless `regions` is empty. */
TextureRasters
Classify(Monitor & monitor, const TextureJob & job, unsigned block, const std::vector<unsigned> & regions);

TextureRasters
Segment(Monitor & monitor, const TextureJob & job);

} // namespace mstree::detail

#endif
