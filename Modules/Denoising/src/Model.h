#ifndef mstree_denoising_Model_h
#define mstree_denoising_Model_h

#include "NoiseLevel.h"
#include "Pyramid.h"
#include "mstree/AdaptiveDenoiser.h"

namespace mstree
{

struct AdaptiveDenoiser::Model
{
  struct Band
  {
    /** Layers hold (value - centre) / unit, which single precision can. */
    double centre = 0;
    double unit = 1;

    /** The least difference between values, in that unit. */
    double step = 0;

    denoising::NoiseLevel level;
    NoiseFound            found;
  };

  /** A combination of the bands, which is denoised on its own. */
  struct Channel
  {
    /** The factor of the noise that it would have if the bands' noises were independent. */
    double             noiseFactor = 1;
    denoising::Pyramid pyramid;
  };

  Index                image{};
  Index                leaf{};
  std::vector<Band>    bands;
  std::vector<Channel> channels;

  /** From bands to channels, and back. A band without noise is in no channel. */
  Matrix mixing;
  Matrix unmixing;
};

namespace denoising
{

/** A cube, or a square if the image is thin or its slices are thick; nothing if the image is too small. */
std::optional<Index>
LeafOf(const Grid & grid);

/** The bands in a box, with NaN for padding too, and no noise yet. */
std::vector<Layer>
ReadBands(const AdaptiveDenoiser::Model & model, const Box & box, const AdaptiveDenoiser::Reader & read);

/** It lacks the pixels that one of its bands lacks. */
Layer
ChannelOf(const AdaptiveDenoiser::Model & model, std::size_t channel, const std::vector<Layer> & bands);

} // namespace denoising
} // namespace mstree

#endif
