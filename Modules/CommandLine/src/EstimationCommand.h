#ifndef mstree_EstimationCommand_h
#define mstree_EstimationCommand_h

#include "BandEstimator.h"
#include "Settings.h"

namespace mstree::cli
{

/** What `fill` and `denoise` share: everything but the reading of the estimate. */
class EstimationCommand : public Command
{
public:
  explicit EstimationCommand(bool keepsMeasuredPixels)
  {
    m_Estimator.request.keepsMeasuredPixels = keepsMeasuredPixels;
  }

  void
  AddOptions(std::vector<Option> & options) override;

  void
  Execute(Run & run) override;

protected:
  /** Called once the inputs are read. */
  virtual void
  Prepare(Run &, const Raster &, BandEstimator &)
  {}

  /** The data of a band to estimate from. */
  [[nodiscard]] virtual Pipeline
  Measurements(Run &, const Pipeline & band, BandEstimator &)
  {
    return band;
  }

  /** Called while a part's results last. */
  virtual void
  Inspect(Run &, const BandEstimator &, const BandEstimator::Part &)
  {}

private:
  struct Outputs;

  void
  ReadInputs(const Raster & image);

  void
  Store(const BandEstimator::Part & part, std::size_t band, Outputs & outputs) const;

  void
  EstimateBand(Run & run, const Pipeline & pipeline, std::size_t band, Outputs & outputs);

  InputSettings             m_Input;
  TreeSettings              m_Tree;
  BandEstimator             m_Estimator;
  std::optional<SampleType> m_Type;
  std::optional<bool>       m_LocalVariance;
  bool                      m_Validates = false;
  std::string               m_OutputPath;
  std::string               m_DeviationPath;
  std::string               m_SavedPriorPath;
  std::string               m_LabelPath;
  std::vector<std::string>  m_PriorPaths;
  std::vector<std::string>  m_CovariatePaths;
};

} // namespace mstree::cli

#endif
