#ifndef mstree_Bands_h
#define mstree_Bands_h

#include "mstree/cli/Command.h"
#include "mstree/Plot.h"
#include "mstree/Validation.h"
#include "mstree/PriorFit.h"
#include "mstree/Raster.h"

/** \file
 * What commands share to take each band of an image as a field of its own, and to tell what they found. */

namespace mstree::cli
{
using namespace detail;

/** Calls visit with the band's number, from 0, and its physical values; those are null for a header. The calls count as
 *  compute time. Errors name the band if there are several. */
void
ForEachBand(Run &                                                                run,
            const Raster &                                                       raster,
            const std::function<void(std::size_t band, const double * values)> & visit);


/** "band 2: ", or nothing if there is only one. */
std::string
BandLabel(std::size_t band, std::size_t bands);

/** prior.json becomes prior.band2.json, unless there is only one. */
std::string
BandPath(const std::string & path, std::size_t band, std::size_t bands);

std::size_t
CountMissing(const Raster & raster);

/** The first band, in physical units. */
Preview
PreviewOf(const Raster & raster);


/** If the prior suits the image, a draw from it has the same texture. */
Preview
PreviewOfDraw(const Prior & prior, const Grid & grid);

/** Reads a prior file, or a class of a PriorSource's model, and checks that it suits the grid. */
Prior
ReadPriorFor(const std::string & path, const Grid & grid, std::optional<std::size_t> label = {});

void
SayPrior(Run & run, const std::string & label, const Prior & prior);

/** To standard error and the report. */
void
SayCheck(Run & run, const std::string & label, const SelfCheck & check);

void
SayCoefficients(Run &                            run,
                const std::string &              label,
                const std::vector<double> &      coefficients,
                const std::vector<std::string> & covariates);

/** To standard output and the report. */
void
PrintScores(Run & run, const std::string & label, const Scores & scores);

/** Empty bands, of a type for the image's standard deviations. */
Raster
DeviationsLike(const Raster & image);

std::vector<Panel>
EstimatePanels(const Preview & input, const Preview & estimate, const Preview & deviation);

} // namespace mstree::cli

#endif
