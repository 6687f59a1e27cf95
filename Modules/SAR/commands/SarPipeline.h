#ifndef mstree_SarPipeline_h
#define mstree_SarPipeline_h

#include "mstree/cli/detail/WindowedImage.h"
#include "mstree/RasterFile.h"
#include "mstree/SarModel.h"
#include "mstree/TableOutput.h"

/** \file
 * The SAR filters, connected for the commands. Their time counts as compute time. */

namespace mstree::cli
{

/** A complex image whose phase has been checked. */
struct SarInput : ComplexRaster
{
  explicit SarInput(const std::string & file);

  /** Without values, for a scene that is read by windows. */
  SarInput(const std::string & file, const Raster & header);

  [[nodiscard]] detail::SarScene
  Scene() const;

  /** In decibels. */
  [[nodiscard]] Preview
  MakePreview() const;

  std::string path;

  /** The grid by which lengths are measured. */
  Grid lengths;
};

std::vector<SarInput>
ReadSarInputs(const std::vector<std::string> & paths);

std::pair<SarModel, SarTrainingSummary>
TrainSarModel(Run &                         run,
              const std::vector<SarInput> & chips,
              const std::vector<SarInput> & clutter,
              const SarTrainingOptions &    options);

/** The central window, its parents, and each autoregression's residuals. */
std::vector<Panel>
ResidualPanels(const SarModel & model, const SarInput & chip);

double
CentralDiscriminant(Run & run, const SarModel & model, const SarInput & chip);

std::vector<double>
DiscriminantMap(Run & run, const SarModel & model, const SarInput & scene);

/** Whether the model has a discriminator, and the image is as large as the stencil. */
bool
CanDetect(const SarModel & model, const SarInput & image);

/** All regions of interest, with their verdicts. */
std::vector<SarRegion>
FindRegions(Run & run, const SarModel & model, const SarInput & scene);

/** The same, from square pieces of this side. */
std::vector<SarRegion>
FindRegions(Run &                 run,
            const SarModel &      model,
            const SarInput &      scene,
            const WindowedImage & image,
            std::ptrdiff_t        side);

/** Appends the nine standard features and the discriminator's distance. */
void
AddFeatureColumns(std::vector<std::string> & columns);

void
AddFeatureCells(const std::optional<SarRegion> & region, std::vector<OutputTable::Cell> & row);

/** `clutter` is empty, or 0 where the covariance is not to be taken from. */
std::vector<double>
Whiten(Run & run, const std::vector<SarInput> & channels, const std::vector<unsigned char> & clutter);

} // namespace mstree::cli

#endif
