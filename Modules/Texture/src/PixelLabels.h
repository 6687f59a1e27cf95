#ifndef mstree_PixelLabels_h
#define mstree_PixelLabels_h

#include "Cells.h"
#include "Weigher.h"

namespace mstree::detail
{

struct PixelLabel
{
  /** 1, and the log-odds of the two probabilities: what TextureWeights::calibration weighs. */
  [[nodiscard]] Eigen::Vector3d
  Odds() const;

  /** The probability that the label is right. */
  [[nodiscard]] float
  Confidence(const std::array<double, 3> & calibration, std::size_t classes) const;

  std::size_t label = 0;

  /** The label's probability on the label tree, and by the windows around the pixel alone. */
  float fused = 0;
  float local = 0;

  float unlikeness = 0;
};

/** Weighs overlapping windows of several sides, and fuses their evidence on the label tree. `image` says where the
 * image lies in a larger one, and `read` takes boxes within it. Several threads visit the measured pixels, by their
 * place in memory. */
TextureFit
LabelPixels(const Weigher &                                              weigher,
            const std::vector<double> &                                  priors,
            const Box &                                                  image,
            const std::function<Planes(const Box &)> &                   read,
            const Execution &                                            execution,
            const std::function<void(std::size_t, const PixelLabel &)> & visit);

} // namespace mstree::detail

#endif
