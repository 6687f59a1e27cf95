#ifndef mstree_TextureRasters_h
#define mstree_TextureRasters_h

#include "mstree/Monitor.h"
#include "mstree/Raster.h"
#include "mstree/Texture.h"

#include <map>

/** \file
 * The texture filters on rasters of physical values. Flat images go in as volumes of one slice, so that each filter is
 * compiled once. */

namespace mstree::detail
{

/** Without an alpha band, and in physical values. */
Raster
PhysicalBands(Raster raster);

bool
IsColourPicture(const Raster & raster);

/** Whether it has values, and its first three bands are the same. */
bool
IsGrey(const Raster & picture);

inline const std::vector<std::pair<std::string, BandKind>> BandKindNames{ { "auto", BandKind::Automatic },
                                                                          { "plain", BandKind::Plain },
                                                                          { "polarimetric", BandKind::Polarimetric } };

inline const std::vector<std::pair<std::string, unsigned>> EvidenceNames{ { "likelihoods", LikelihoodEvidence },
                                                                          { "residuals", ResidualEvidence },
                                                                          { "brightness", BrightnessEvidence } };

struct TrainingImage
{
  Raster image;

  /** Its class's code; or one for each pixel, and NaN for none. */
  std::int32_t        code = 0;
  std::vector<double> codes{};
};

struct TrainingJob
{
  std::vector<TrainingImage> images;

  /** What the files say of some classes. */
  std::map<std::int32_t, TextureLabel> known;

  /** Each is a name for the next class, or CODE=NAME. */
  std::vector<std::string> names;

  /** The code that is no class, or NaN for none. If it is not said it is 255, unless the only other code is 0. */
  std::optional<double> unlabelled;

  /** Its own `unlabelled` is not used. */
  TextureTrainingOptions options;
};

TextureModel
TrainTextures(Monitor & monitor, const TrainingJob & job, std::vector<std::string> & warnings);

/** The type of a model's label maps, and the code of what is unmeasured or unknown: 255 if that is free. */
std::pair<SampleType, double>
LabelTypeOf(const TextureModel & model);

/** The code for each of the filters' labels. */
std::vector<double>
CodesOfLabels(const TextureModel & model);

struct TextureJob
{
  TextureModel   model;
  Raster         image;
  TextureOptions options;
  double         noiseVariance = 0;
  double         gain = 1;

  /** If it is set, the image has no values, and just this box of the labels is computed from windows of it. */
  std::function<void(std::size_t band, const Box & window, double * values)> read;
  Box                                                                        piece;
};

/** On the labels' whole grid, but with the values of the job's piece if it has one. */
struct TextureRasters
{
  Raster                    labels;
  Raster                    confidences;
  std::vector<RegionResult> results;
  TextureFit                fit;
};

/** By regions, unless `regions` is empty. */
TextureRasters
Classify(Monitor & monitor, const TextureJob & job, unsigned block, const std::vector<unsigned> & regions);

TextureRasters
Segment(Monitor & monitor, const TextureJob & job);

} // namespace mstree::detail

#endif
