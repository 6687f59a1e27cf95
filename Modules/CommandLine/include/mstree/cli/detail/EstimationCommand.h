#ifndef mstree_EstimationCommand_h
#define mstree_EstimationCommand_h

#include "mstree/cli/detail/BandEstimator.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/detail/WindowedEstimation.h"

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

  /** What the command's own options take in memory. If it is not 0, they cannot stream. */
  [[nodiscard]] virtual double
  OwnBytesPerPixel() const
  {
    return 0;
  }

private:
  struct Outputs;

  [[nodiscard]] bool
  NeedsWindows(Run & run) const;

  void
  ExecuteInMemory(Run & run);

  void
  ExecuteByWindows(Run & run);

  void
  ReadPriors(const Grid & grid);

  /** Says it if it was fitted, and saves it on request. */
  void
  TellPrior(Run & run, const Prior & prior, std::size_t band, std::size_t bands, const std::string & label) const;

  void
  ReadInputs(const Raster & image);

  void
  Store(const BandEstimator::Part & part, std::size_t band, Outputs & outputs) const;

  void
  EstimateBand(Run & run, const Pipeline & pipeline, std::size_t band, Outputs & outputs);

  InputSettings             m_Input;
  TreeSettings              m_Tree;
  MemoryLimit               m_Memory;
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
