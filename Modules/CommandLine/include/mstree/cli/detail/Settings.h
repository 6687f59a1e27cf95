#ifndef mstree_Settings_h
#define mstree_Settings_h

#include "mstree/cli/detail/Input.h"
#include "mstree/Job.h"
#include "mstree/Raster.h"
#include "mstree/TableInput.h"

#include <optional>

/** \file
 * Groups of options that several commands share. */

namespace mstree::cli
{

/** The options that choose the tree. */
class TreeSettings
{
public:
  void
  AddOrderOptions(std::vector<Option> & options);

  void
  AddOverlapOption(std::vector<Option> & options);

  /** Throws UsageError if the options contradict each other or the grid. */
  [[nodiscard]] TreeChoice
  ChoiceFor(const Grid & grid) const;

  [[nodiscard]] RealizationOptions
  For(const Grid & grid) const
  {
    return ChoiceFor(grid).Options();
  }

private:
  TreeChoice          m_Choice;
  std::vector<double> m_Overlap;
};

/** --mean, --family and --noise-variance. */
void
AddMeanAndNoiseOptions(std::vector<Option> & options, FitOptions & fit);

/** Those, --markov-order and --refine. */
void
AddFitOptions(std::vector<Option> & options, FitOptions & fit);

/** --stddev and --stddev-of, for a result that is not an input with its gaps filled. */
class DeviationSettings
{
public:
  void
  AddOptions(std::vector<Option> & options);

  /** The standard deviations that were asked for. */
  [[nodiscard]] Raster
  For(const Raster & estimate, std::vector<double> fieldVariances, double noiseVariance) const;

  std::string path;
  bool        hasNoise = true;
};

/** --decimal. */
void
AddDecimalOption(std::vector<Option> & options, DecimalMark & mark);

/** --type. */
void
AddTypeOption(std::vector<Option> & options, std::optional<SampleType> & type);

} // namespace mstree::cli

#endif
