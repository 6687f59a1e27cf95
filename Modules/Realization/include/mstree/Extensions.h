#ifndef mstree_Extensions_h
#define mstree_Extensions_h

#include "mstree/Plugin.h"
#include "mstree/Realization.h"

/** \file
 * What a plugin can add to the priors and their realization. */

namespace mstree
{

/** A type of covariance term. */
struct CovarianceFamily
{
  static constexpr const char * Kind = "term type";

  /** In lower case, as prior files have it. */
  std::string name;

  /** At a distance of r ranges, which is at least 0 and may be huge. It must be 1 at 0, positive definite in three
   *  dimensions, and safe to call from several threads. */
  double (*correlation)(double r, double smoothness) = nullptr;

  /** Whether its terms have that second parameter. */
  bool hasSmoothness = false;
};

/** A way from a prior to a tree model. */
struct Realizer
{
  static constexpr const char * Kind = "realization";

  std::string name;

  /** As mstree::Realize, which has checked the arguments and cleared RealizationOptions::realizer. */
  GridModel (*realize)(const Prior &, const Grid &, RealizationOptions, const Execution &) = nullptr;
};

/** Registers the families and realizers of this library, as the functions below do. */
MultiscaleStochastic_EXPORT void
RegisterCoreExtensions();

/** These throw Error if no plugin has it. */
MultiscaleStochastic_EXPORT const CovarianceFamily &
FamilyOf(const CovarianceTerm & term);
MultiscaleStochastic_EXPORT CovarianceTerm
TermOfType(const std::string & name);
MultiscaleStochastic_EXPORT void
ChooseRealizer(RealizationOptions & options, const std::string & name);

} // namespace mstree

#endif
