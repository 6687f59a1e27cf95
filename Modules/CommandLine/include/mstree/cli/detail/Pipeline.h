#ifndef mstree_Pipeline_h
#define mstree_Pipeline_h

#include "mstree/Monitor.h"
#include "mstree/GridSweeps.h"
#include "mstree/PriorFit.h"
#include "mstree/Realization.h"
#include "mstree/RegionMeans.h"
#include "mstree/Validation.h"

#include <string>

namespace mstree::detail
{

/** Connects the ITK filters for one band, and passes their progress and times to the monitor. All images are of doubles
 *  and use the band's own memory, so that each filter is compiled once for each dimension. */
class Pipeline
{
public:
  struct Request
  {
    EstimateOptions options;
    bool            keepsMeasuredPixels = false;
    unsigned        samples = 0;
    std::uint64_t   seed = 0;
  };

  /** One that was not asked for is null. */
  struct Estimated
  {
    const double *              estimate;
    const double *              variance;
    std::vector<const double *> samples;
  };

  struct Trend
  {
    std::vector<double> rest;
    std::vector<double> trend;
    std::vector<double> coefficients;
  };

  /** These get images in memory order, which last until they return. */
  using EstimateReceiver = std::function<void(const Estimated &)>;
  using ImageReceiver = std::function<void(const double * image)>;

  /** `values` holds NaN where nothing is measured. It may be null if only Sample() is called. */
  Pipeline(Monitor & monitor, const Grid & grid, const double * values, std::string label = {});

  [[nodiscard]] const double *
  Values() const
  {
    return m_Values;
  }

  /** The same for other values. */
  [[nodiscard]] Pipeline
  On(const double * values) const
  {
    Pipeline other = *this;
    other.m_Values = values;
    return other;
  }

  /** The same with a noise variance for each pixel. */
  [[nodiscard]] Pipeline
  WithNoise(const double * variances) const
  {
    Pipeline other = *this;
    other.m_NoiseVariances = variances;
    return other;
  }

  [[nodiscard]] Prior
  Fit(const FitOptions & options) const;

  void
  Estimate(const Prior &              prior,
           const RealizationOptions & tree,
           const Request &            request,
           const EstimateReceiver &   receive) const;

  /** The whitened residuals are computed only if there is a receiver. */
  [[nodiscard]] double
  Likelihood(const Prior & prior, const RealizationOptions & tree, const ImageReceiver & receiveResiduals) const;

  void
  Sample(const Prior & prior, const RealizationOptions & tree, std::uint64_t seed, const ImageReceiver & receive) const;

  /** By least squares, which a prior of the rest generalizes. */
  [[nodiscard]] Trend
  RemoveTrend(const std::vector<std::vector<double>> & covariates, const std::optional<Prior> & prior) const;

  [[nodiscard]] std::vector<RegionMean>
  RegionMeans(const Prior & prior, RealizationOptions tree, const unsigned * regions, const double * variance) const;

  /** The values without some gap-shaped patches, and the scores of an estimate from those. */
  [[nodiscard]] std::vector<double>
  HoldOut(std::uint64_t seed) const;
  [[nodiscard]] Scores
  Score(const double * training, const double * estimate, const double * variance) const;

  /** Merges the values into earlier ones and their noise variances, which may be empty. */
  void
  MergeInto(std::vector<double> & values, std::vector<double> & variances, double noiseVariance) const;

private:
  template <unsigned VDimension>
  class Filters;

  template <typename TVisitor>
  auto
  WithFilters(const TVisitor & visit) const;

  Monitor *      m_Monitor;
  Grid           m_Grid;
  const double * m_Values;
  const double * m_NoiseVariances = nullptr;
  std::string    m_Label;
};

} // namespace mstree::detail

#endif
