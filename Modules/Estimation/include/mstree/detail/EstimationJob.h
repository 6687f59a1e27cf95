#ifndef mstree_EstimationJob_h
#define mstree_EstimationJob_h

#include "mstree/Job.h"
#include "mstree/Monitor.h"
#include "mstree/detail/Passes.h"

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
};

/** What MultiscaleJobImageFilter computes, compiled once for all its images. */
class MultiscaleStochastic_EXPORT EstimationJob
{
public:
  /** The results are numbered: the estimate, its standard deviation, and then the samples. */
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
  [[nodiscard]] Prior
  PriorFor(unsigned label, const PieceOpener & open, const Execution & execution) const;

  [[nodiscard]] RealizationOptions
  Tree() const;

  [[nodiscard]] EstimatorOptions
  OptionsOfEstimator() const;

  [[nodiscard]] std::unique_ptr<Estimator>
  MakeEstimator(const Prior & prior, const RealizationOptions & tree, const Execution & execution) const;

  /** The results of one label, on the whole grid. */
  [[nodiscard]] std::vector<std::vector<double>>
  RunPart(unsigned                   label,
          const MeasurementReader &  measurements,
          const RealizationOptions & tree,
          const Execution &          execution);

  [[nodiscard]] std::vector<std::vector<double>>
  RunWhole(const Execution & execution);

  [[nodiscard]] Scores
  Validate(const Execution & execution) const;

  JobInputs             m_Inputs;
  JobOptions            m_Options;
  Reading               m_Reading;
  Monitor &             m_Monitor;
  JobReport             m_Report;
  std::optional<Passes> m_Passes;
};

} // namespace mstree::detail

#endif
