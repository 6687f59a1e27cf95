#ifndef mstree_Settings_h
#define mstree_Settings_h

#include "mstree/cli/detail/Input.h"
#include "mstree/PriorFit.h"
#include "mstree/Raster.h"
#include "mstree/Realization.h"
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

  /** The preset, overridden by the other options. */
  [[nodiscard]] RealizationOptions
  For(const Grid & grid) const;

  /** The same, but by default with more overlap for a volume that lacks whole slices: every boundary then runs through
   *  a gap. */
  [[nodiscard]] RealizationOptions
  For(const Raster & image) const;

  [[nodiscard]] bool
  IsFast() const
  {
    return m_Preset == Preset::Fast;
  }

private:
  Preset                  m_Preset = Preset::Default;
  std::optional<unsigned> m_Order;
  std::optional<double>   m_Tolerance;
  std::vector<double>     m_Overlap;
  RealizationOptions      m_Boundaries;
};

/** --mean and --noise-variance. */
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

private:
  bool m_HasNoise = true;
};

/** --decimal. */
void
AddDecimalOption(std::vector<Option> & options, DecimalMark & mark);

/** --type. */
void
AddTypeOption(std::vector<Option> & options, std::optional<SampleType> & type);

} // namespace mstree::cli

#endif
