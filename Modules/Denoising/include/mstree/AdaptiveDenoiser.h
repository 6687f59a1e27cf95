#ifndef mstree_AdaptiveDenoiser_h
#define mstree_AdaptiveDenoiser_h

#include "mstree/Execution.h"
#include "mstree/NoiseModel.h"

#include <memory>
#include <optional>
#include <vector>

namespace mstree
{

/** Denoising by a mixture of Gaussian leaves that is learnt from the noisy image itself.
 *
 * A leaf is 8 x 8 pixels or 4 x 4 x 4 voxels. It has a free mean, and is of one of several Gaussian kinds, in one of
 * its mirror images and at one of three contrasts. A pixel's estimate combines the posteriors of the leaves that hold
 * it, in the image and in its reductions by 2 and 4. Documentation/Denoising.md has the method and its limits.
 *
 * Learn reads a bounded sample, and Apply a box with a margin. No result depends on how an image is cut into boxes, or
 * on the number of workers. The cost of Apply is linear in the pixels. Copies share their model. */
class MultiscaleStochastic_EXPORT AdaptiveDenoiser
{
public:
  /** Writes a band's values in a box, in memory order; those that are not finite are missing. It is called on the
   *  calling thread alone. */
  using Reader = std::function<void(const Box & box, std::size_t band, double * values)>;

  struct Options
  {
    NoiseKind noise = NoiseKind::Auto;

    /** Of every pixel, if it is known. For Rician noise, that of the real and imaginary parts. */
    std::optional<double> noiseVariance;
  };

  /** Of one band in a box. Both are NaN where the pixel is missing. */
  struct Estimate
  {
    std::vector<double> values;
    std::vector<float>  deviations;
  };

  /** What Learn reads. */
  static std::vector<Box>
  SampleBoxes(const Grid & grid, std::size_t bands);

  /** Nothing if the image is too small, too thin or too sparsely measured to learn from. Throws Error for a noise
   *  variance that is not positive, and for Rician noise in an image with negative values. */
  static std::optional<AdaptiveDenoiser>
  Learn(const Grid &      grid,
        std::size_t       bands,
        const Reader &    read,
        const Options &   options,
        const Execution & execution);

  /** No window reaches further beyond its box. */
  static std::ptrdiff_t
  Margin(const Grid & grid);

  /** What Apply reads for a box. */
  [[nodiscard]] Box
  Window(const Box & box) const;

  /** One for each band. */
  [[nodiscard]] std::vector<Estimate>
  Apply(const Box & box, const Reader & read, const Execution & execution) const;

  /** One for each band. */
  [[nodiscard]] std::vector<NoiseFound>
  Noise() const;

  /** The model as plain numbers, for another process that runs the same build. It is no file format. */
  [[nodiscard]] std::vector<double>
  Pack() const;

  static AdaptiveDenoiser
  Unpack(const std::vector<double> & numbers);

  /** The most that Apply takes for each pixel of its window. */
  static constexpr double
  BytesPerPixel(std::size_t bands)
  {
    return 36 + 20 * static_cast<double>(bands);
  }

  struct Model;

private:
  explicit AdaptiveDenoiser(std::shared_ptr<const Model> model)
    : m_Model(std::move(model))
  {}

  std::shared_ptr<const Model> m_Model;
};

} // namespace mstree

#endif
