#ifndef mstree_AdaptiveJob_h
#define mstree_AdaptiveJob_h

#include "mstree/JointBands.h"
#include "mstree/detail/EstimationJob.h"

namespace mstree::detail
{

/** What a denoising filter is asked for. */
struct MultiscaleStochastic_EXPORT DenoisingChoice
{
  DenoisingEstimator estimator = DenoisingEstimator::Auto;
  NoiseKind          noise = NoiseKind::Auto;

  /** Whether the adaptive estimator is to be tried. `linearInput` names an input that only the linear one takes, or is
   *  empty. Throws Error if each estimator lacks something that is asked for. */
  [[nodiscard]] bool
  IsAdaptive(const JobOptions & options, std::string linearInput) const;

  /** For an image that the adaptive estimator cannot learn from. Throws Error unless the linear one may stand in. */
  void
  CheckFallBack() const;

private:
  [[nodiscard]] bool
  NeedsAdaptive() const;
};

/** The adaptive estimate at measured pixels, and the linear one in gaps; compiled once for all images. */
class MultiscaleStochastic_EXPORT AdaptiveJob
{
public:
  /** Without `bands`, the image is one band. */
  AdaptiveJob(const JobInputs &           inputs,
              const JobOptions &          options,
              const DenoisingChoice &     choice,
              std::shared_ptr<JointBands> bands,
              std::size_t                 band,
              double                      workingBytes);

  /** As EstimationJob::Run. Returns the noise, or nothing if the linear estimator had to do it all. */
  std::optional<NoiseFound>
  Run(EstimationJob & linear, const Box & region, const EstimationJob::Receiver & receive, const Execution & execution);

  /** What the results of so many bands take beyond a linear job's, for each pixel of a piece. */
  static constexpr double
  BytesPerPixel(std::size_t bands)
  {
    return 8 + 12 * static_cast<double>(std::min(bands, JointBands::GroupSize));
  }

private:
  Grid                        m_Grid;
  std::size_t                 m_PixelsPerPiece;
  JobOptions                  m_Options;
  DenoisingChoice             m_Choice;
  std::shared_ptr<JointBands> m_Bands;
  std::size_t                 m_Band;
  double                      m_WorkingBytes;
};

} // namespace mstree::detail

#endif
