#ifndef mstree_denoising_Pyramid_h
#define mstree_denoising_Pyramid_h

#include "LeafMixture.h"

namespace mstree::denoising
{

/** Of the pixels of a layer's box. */
struct Posterior
{
  std::vector<float> means;
  std::vector<float> variances;
};

/** The mixtures of one band at its resolutions, the finest first. */
class Pyramid
{
public:
  /** One without levels leaves a layer as it is. */
  Pyramid() = default;
  Pyramid(const Index & leaf, NoiseCovariance noise, std::vector<std::vector<Kind>> kinds);

  static Pyramid
  Fit(const Index & leaf, const NoiseCovariance & noise, std::vector<Layer> layers, const Execution & execution);

  /** Denoise needs a layer that starts at a multiple of the alignment, and reaches the margin beyond what is wanted. */
  static Index
  Alignment(const Index & leaf);
  static std::ptrdiff_t
  Margin(const Index & leaf);

  /** The result holds within `wanted`, and is NaN where the layer is. */
  [[nodiscard]] Posterior
  Denoise(const Layer & layer, const Box & wanted, const Execution & execution, std::size_t level = 0) const;

  [[nodiscard]] const NoiseCovariance &
  Noise() const
  {
    return m_Noise;
  }

  [[nodiscard]] std::vector<std::vector<Kind>>
  Kinds() const;

private:
  struct Level
  {
    LeafSpace   space;
    LeafMixture mixture;
  };

  NoiseCovariance    m_Noise;
  std::vector<Level> m_Levels;
};

} // namespace mstree::denoising

#endif
