#ifndef mstree_EstimationJob_h
#define mstree_EstimationJob_h

#include "mstree/Job.h"
#include "mstree/Monitor.h"
#include "mstree/detail/Globe.h"

namespace mstree::detail
{

struct JobInputs
{
  Grid        grid;
  PieceOpener open;

  /** As in EstimatorOptions; 0 reads the image whole. */
  bool        hasOwnNoise = false;
  std::size_t pixelsPerPiece = 0;

  /** One for each label, or none, and then they are fitted. */
  std::vector<Prior> priors{};

  /** Whole images, or empty. A job that has any cannot go by pieces. */
  std::vector<unsigned>            labels{};
  std::vector<unsigned>            regions{};
  std::vector<std::vector<double>> covariates{};

  /** As in EstimatorOptions. */
  bool hasDomain = false;
};

/** What MultiscaleJobImageFilter computes, compiled once for all its images. */
class MultiscaleStochastic_EXPORT EstimationJob
{
public:
  /** The results are numbered: the estimate, its standard deviation, the samples, and then the quantiles. */
  using Receiver = std::function<void(unsigned result, const Box & piece, std::vector<double> values)>;

  EstimationJob(JobInputs inputs, const JobOptions & options, Reading reading, Monitor & monitor);

  /** The first call also fits the prior and, by pieces, goes up the tree. Without pieces the region is the image. */
  void
  Run(const Box & region, const Receiver & receive, const Execution & execution);

  [[nodiscard]] const JobReport &
  Report() const
  {
    return m_Report;
  }

private:
  /** Shares of a job's progress. */
  static constexpr double FitShare = 0.1;
  static constexpr double RealizationShare = 0.1;

  struct PartResults
  {
    Estimates                        estimates;
    std::vector<std::vector<double>> draws;

    /** All but the variance, in the order of their numbers. */
    void
    ForEachImageOfValues(const std::function<void(std::vector<double> &)> & visit)
    {
      visit(estimates.mean);
      std::for_each(draws.begin(), draws.end(), visit);
      std::for_each(estimates.quantiles.begin(), estimates.quantiles.end(), visit);
    }
  };

  static PieceOpener
  AlreadyOpen(const MeasurementReader & measurements);

  /** With the prior's noise, unless they have their own or lie outside the domain. */
  [[nodiscard]] MeasurementReader
  WithNoise(const MeasurementReader & measurements, const Prior & prior) const;

  [[nodiscard]] Prior
  PriorFor(unsigned label, const PieceOpener & open, const Execution & execution) const;

  [[nodiscard]] RealizationOptions
  Tree() const;

  [[nodiscard]] EstimatorOptions
  OptionsOfEstimator() const;

  [[nodiscard]] std::unique_ptr<Estimator>
  MakeEstimator(const Prior & prior, const RealizationOptions & tree, const Execution & execution) const;

  /** For regressions and correlations. It counts as the end of the progress. */
  [[nodiscard]] Estimator
  FieldEstimator(const Prior & prior, const RealizationOptions & tree, const Execution & execution) const;

  [[nodiscard]] PartResults
  EstimateUnder(const Prior &              prior,
                const MeasurementReader &  measurements,
                const RealizationOptions & tree,
                const Execution &          execution) const;

  /** Reports a part and the means of its regions, and numbers its results. */
  [[nodiscard]] std::vector<std::vector<double>>
  FinishPart(JobReport::Part           part,
             PartResults               own,
             const MeasurementReader & measurements,
             RealizationOptions        tree,
             const Execution &         execution);

  /** The results of one label, on the whole grid. */
  [[nodiscard]] std::vector<std::vector<double>>
  RunPart(unsigned                   label,
          const MeasurementReader &  measurements,
          const RealizationOptions & tree,
          const Execution &          execution);

  [[nodiscard]] std::vector<std::vector<double>>
  RunWithCovariates(unsigned                   label,
                    const MeasurementReader &  measurements,
                    const RealizationOptions & tree,
                    const Execution &          execution);

  /** Where a covariate is missing within the domain; empty if that is nowhere. */
  [[nodiscard]] std::vector<bool>
  GapsOfCovariates(const MeasurementReader & measurements) const;

  [[nodiscard]] std::vector<std::vector<double>>
  RunWithGappyCovariates(unsigned                   label,
                         const MeasurementReader &  measurements,
                         const std::vector<bool> &  isLacking,
                         const RealizationOptions & tree,
                         const Execution &          execution);

  [[nodiscard]] std::vector<std::vector<double>>
  RunWhole(const Execution & execution);

  /** The measurements of one label, less those that it finds if they are to be dropped. */
  [[nodiscard]] MeasurementReader
  SearchOutliers(unsigned label, const MeasurementReader & measurements, const Execution & execution);

  void
  RunByPieces(const Box & region, const Receiver & receive, const Execution & execution);

  /** Gives the gaps of a pole's row, within a box of results, the row's one value. */
  void
  MendPoles(const Box & box, std::vector<double> & estimates) const;

  /** The input as it is, for results that cannot be had. */
  [[nodiscard]] std::vector<std::vector<double>>
  Unchanged(const Box & box, const MeasurementReader & measurements) const;

  [[nodiscard]] Scores
  Validate(const Execution & execution) const;

  JobInputs             m_Inputs;
  JobOptions            m_Options;
  Reading               m_Reading;
  Monitor &             m_Monitor;
  JobReport             m_Report;
  std::optional<Passes> m_Passes;
  bool                  m_IsEmpty = false;
  Globe                 m_Globe;

  /** For each pole: the row's measurements, and its value. */
  std::vector<std::pair<std::vector<double>, double>> m_Poles;
};

} // namespace mstree::detail

#endif
