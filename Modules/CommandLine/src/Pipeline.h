#ifndef mstree_Pipeline_h
#define mstree_Pipeline_h

#include "mstree/GridSweeps.h"
#include "mstree/PriorFit.h"
#include "mstree/Realization.h"

#include <string>

namespace mstree::cli
{

class Run;

/** Connects the ITK filters for one band, and passes their progress and times to the run. All images are of doubles
 *  and use the band's own memory, so that each filter is compiled once for each dimension, in one file. */
class Pipeline
{
public:
  /** Gets images in memory order, which last until it returns. One that was not asked for is null. */
  using EstimateReceiver = std::function<void(const double * estimate, const double * variance)>;
  using ImageReceiver = std::function<void(const double * image)>;

  /** `values` holds NaN where nothing is measured. It may be null if only Sample() is called. */
  Pipeline(Run & run, const Grid & grid, const double * values, std::string label = {});

  [[nodiscard]] Prior
  Fit(const FitOptions & options) const;

  void
  Estimate(const Prior &              prior,
           const RealizationOptions & tree,
           const EstimateOptions &    options,
           const EstimateReceiver &   receive) const;

  /** The whitened residuals are computed only if there is a receiver. */
  [[nodiscard]] double
  Likelihood(const Prior & prior, const RealizationOptions & tree, const ImageReceiver & receiveResiduals) const;

  void
  Sample(const Prior & prior, const RealizationOptions & tree, std::uint64_t seed, const ImageReceiver & receive) const;

private:
  template <unsigned VDimension>
  class Filters;

  template <typename TVisitor>
  auto
  WithFilters(const TVisitor & visit) const;

  Run *          m_Run;
  Grid           m_Grid;
  const double * m_Values;
  std::string    m_Label;
};

} // namespace mstree::cli

#endif
