#ifndef mstree_BandEstimator_h
#define mstree_BandEstimator_h

#include "mstree/cli/detail/Pipeline.h"

namespace mstree::detail
{

/** One band's way through the filters: for each label, the trend, the prior, and the estimate. */
struct BandEstimator
{
  static constexpr unsigned NoLabel = 255;

  /** A label's results, on the whole grid. */
  struct Part
  {
    unsigned                    label;
    const Prior &               prior;
    const Pipeline &            pipeline;
    const Pipeline::Estimated & estimated;

    /** Null without covariates; otherwise it is to be added. */
    const Pipeline::Trend * trend;
  };

  /** Calls visit for each label that occurs, or once. */
  void
  ForEachPart(const Pipeline & pipeline, const std::function<void(const Part &)> & visit) const;

  [[nodiscard]] bool
  Holds(const Part & part, std::size_t pixel) const
  {
    return labels.empty() || labels[pixel] == part.label;
  }

  /** Fits and estimates anew, without some patches, and scores the estimate there. */
  [[nodiscard]] Scores
  Validate(const Pipeline & pipeline) const;

  FitOptions         fit;
  RealizationOptions tree;
  Pipeline::Request  request;

  /** One for each label, or none, and then they are fitted. */
  std::vector<Prior> priors;

  std::vector<unsigned>            labels;
  std::vector<std::vector<double>> covariates;

private:
  void
  Estimate(const Pipeline & pipeline, unsigned label, const std::function<void(const Part &)> & visit) const;
};

/** In a volume that lacks whole slices, every boundary of the tree runs through a gap, and needs more overlap. */
void
WidenOverlapForMissingSlices(const Index & size, const double * values, RealizationOptions & tree);

} // namespace mstree::detail

#endif
