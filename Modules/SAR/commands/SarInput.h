#ifndef mstree_SarInput_h
#define mstree_SarInput_h

#include "mstree/cli/Run.h"
#include "mstree/detail/Images.h"
#include "mstree/RasterFile.h"
#include "itkMultiscaleSarBridge.h"
#include "mstree/TableOutput.h"

namespace mstree::cli
{
using namespace detail;

using ComplexImage = itk::Image<std::complex<float>, 2>;

/** The parts of complex pixels are as often negative as positive, unlike two polarizations. True if they are few. */
bool
HasEvenSigns(const std::vector<std::complex<float>> & values);

/** A complex image whose phase has been checked. */
struct SarInput : ComplexRaster
{
  explicit SarInput(const std::string & file);

  /** Without values, for a scene that is read by windows. */
  SarInput(const std::string & file, const Raster & header);

  [[nodiscard]] detail::SarScene
  Scene() const;

  /** It uses this object's memory. */
  [[nodiscard]] ComplexImage::Pointer
  Image() const;

  /** Puts the file's name before any fault of the work. */
  void
  Naming(const std::function<void()> & work) const;

  std::string path;

  /** The grid by which lengths are measured. */
  Grid lengths;
};

/** In decibels. */
Preview
PowerPreview(const Grid & grid, const std::function<double(std::size_t)> & power);

/** The central window, its parents, and each autoregression's residuals. */
std::vector<Panel>
ResidualPanels(const SarModel & model, const SarInput & chip);

SarScores
Score(Run & run, const SarModel & model, const SarInput & image, SarSubject subject);

/** Appends the nine standard features, the discriminator's distance and verdict, and the elongation. */
void
AddFeatureColumns(std::vector<std::string> & columns);

/** Empty cells for no region. */
void
AddFeatureCells(const SarRegion * region, std::vector<OutputTable::Cell> & row, double verdictOfNone = NAN);

} // namespace mstree::cli

#endif
