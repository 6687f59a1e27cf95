#ifndef mstree_TexturePipeline_h
#define mstree_TexturePipeline_h

#include "Reading.h"
#include "mstree/Raster.h"
#include "mstree/Texture.h"

/** \file
 * The texture filters on rasters of one band of physical values. Flat images go in as volumes of one slice, so that
 * each filter is compiled once. */

namespace mstree::cli
{

class Run;

/** `labels` is empty, or goes with the only image. */
TextureModel
TrainTextures(Run &                         run,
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
};

struct TextureRasters
{
  Raster                    labels;
  Raster                    confidences;
  std::vector<RegionResult> results;
};

/** By regions, unless `regions` is empty. */
TextureRasters
Classify(Run & run, const TextureJob & job, unsigned block, const std::vector<unsigned> & regions);

TextureRasters
Segment(Run & run, const TextureJob & job);

} // namespace mstree::cli

#endif
