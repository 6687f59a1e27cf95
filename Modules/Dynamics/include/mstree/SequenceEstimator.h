#ifndef mstree_SequenceEstimator_h
#define mstree_SequenceEstimator_h

#include "mstree/GridSweeps.h"
#include "mstree/Prior.h"

#include <memory>
#include <optional>

namespace mstree
{

/** From one frame to the next, the field x = image - mean becomes (1 - loss) x + diffusion ∇²x + process noise. Nothing
 *  flows across the image's edges. */
struct SequenceModel
{
  /** The first frame's field, and all frames' mean and measurement noise. */
  Prior prior;

  /** The process noise: this field, plus white noise of this noise variance. Its mean is not used. */
  Prior process;

  /** From 0 to 1. */
  double loss = 0;

  /** In squared physical lengths a frame. */
  double diffusion = 0;
};

/** What is known of a SequenceModel. The rest is fitted. */
struct SequenceOptions
{
  std::optional<Prior>  prior;
  std::optional<Prior>  process;
  std::optional<double> loss;
  double                diffusion = 0;

  /** The largest state dimension of a node. */
  unsigned order = 64;
};

/** The filter of DynamicEstimator for images. Each prediction realizes the predicted error anew, on a plain tree whose
 *  nodes hold a bounded number of their boundary pixels. A frame takes some microseconds and 2 kilobytes a pixel. */
class MultiscaleStochastic_EXPORT SequenceEstimator
{
public:
  /** Throws Error if a prior is invalid or a Fractal, or if the diffusion is unstable; the message gives the largest.
   */
  SequenceEstimator(const Grid &          grid,
                    const SequenceModel & model,
                    unsigned              order = 64,
                    const Execution &     execution = {});
  SequenceEstimator(SequenceEstimator &&) noexcept;
  SequenceEstimator &
  operator=(SequenceEstimator &&) noexcept;
  ~SequenceEstimator();

  /** With measurements of this frame, mean included. */
  void
  Update(const MeasurementReader & measurements, const Execution & execution = {});

  void
  Predict(const Execution & execution = {});

  /** Of this frame, given all so far. */
  [[nodiscard]] GridEstimate
  Estimate() const;

private:
  struct State;
  std::unique_ptr<State> m_State;
};

/** `frame` gives the values of one of `frames` images, in memory order, with NaN in gaps. The prior comes from the
 * fullest frame, the loss from how each frame predicts the next, and the process noise from the fullest such
 * difference. If no frame shares enough pixels with the next, the nearest that do stand in. Throws Error if there is
 * too little to fit. */
MultiscaleStochastic_EXPORT SequenceModel
FitSequence(const Grid &                                            grid,
            std::size_t                                             frames,
            const std::function<std::vector<double>(std::size_t)> & frame,
            const SequenceOptions &                                 known,
            const Execution &                                       execution = {});

} // namespace mstree

#endif
