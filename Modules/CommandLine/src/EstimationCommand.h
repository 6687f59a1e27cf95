#ifndef mstree_EstimationCommand_h
#define mstree_EstimationCommand_h

#include "Pipeline.h"
#include "Settings.h"

namespace mstree::cli
{

/** What `fill` and `denoise` share: everything but the reading of the estimate. */
class EstimationCommand : public Command
{
public:
  void
  AddOptions(std::vector<Option> & options) override;

  void
  Execute(Run & run) override;

protected:
  /** Whether the output has the estimate in place of this input value, which is NaN in a gap. */
  [[nodiscard]] virtual bool
  Replaces(double value) const = 0;

  /** What --stddev adds to the field's error variance. */
  [[nodiscard]] virtual double
  AddedVariance(const Prior & prior) const = 0;

private:
  void
  ReserveOutputs(Run & run) const;

  /** Overwrites the band, and fills `deviation` unless it is null. */
  void
  EstimateBand(const Pipeline & pipeline, const Prior & prior, Raster & image, std::size_t number, Band * deviation)
    const;

  InputSettings             m_Input;
  TreeSettings              m_Tree;
  FitOptions                m_Fit;
  OverlapRule               m_OverlapRule = OverlapRule::Calibrated;
  std::optional<SampleType> m_Type;
  std::string               m_OutputPath;
  std::string               m_DeviationPath;
  std::string               m_PriorPath;
  std::string               m_SavedPriorPath;
};

} // namespace mstree::cli

#endif
