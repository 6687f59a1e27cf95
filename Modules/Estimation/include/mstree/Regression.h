#ifndef mstree_Regression_h
#define mstree_Regression_h

#include "mstree/Estimator.h"
#include "mstree/NormalStream.h"

#include <vector>

namespace itk
{
class MultiscaleModel;
}

namespace mstree::detail
{

/** The least-squares coefficients of a constant and then the covariates, over the rows in which `values` is finite.
 *  columns[0] is the constant's. Throws Error if a covariate is missing in such a row, or the columns are collinear. */
MultiscaleStochastic_EXPORT std::vector<double>
Regress(const std::vector<double> & values, const std::vector<std::vector<double>> & columns);

/** The sum of the columns, each times its coefficient. */
MultiscaleStochastic_EXPORT std::vector<double>
Combination(const std::vector<double> & coefficients, const std::vector<std::vector<double>> & columns);

/** Regress for images on a model's grid, after the model has whitened them. */
MultiscaleStochastic_EXPORT std::vector<double>
                            RegressUnder(const itk::MultiscaleModel &             model,
                                         const std::vector<double> &              values,
                                         const std::vector<std::vector<double>> & columns,
                                         const Execution &                        execution);

/** What universal kriging adds to an estimate under known coefficients (Cressie, "Statistics for Spatial Data", 3.4).
 */
struct TrendCorrection
{
  /** `rest` reads what the columns' multiples leave of the measurements, with their noise. The plain model whitens
   * them; the other is that of the estimate. It corrects the `coefficients` of those multiples. */
  TrendCorrection(const itk::MultiscaleModel &             plain,
                  const itk::MultiscaleModel &             model,
                  const MeasurementReader &                rest,
                  const std::vector<std::vector<double>> & columns,
                  std::vector<double> &                    coefficients,
                  const Execution &                        execution);

  /** Moves the quantiles of these probabilities away from their mean, as the added variances do. */
  void
  Widen(Estimates & estimates, const std::vector<double> & probabilities) const;

  /** Adds a draw of the coefficients' errors to a draw of the field. */
  void
  Perturb(std::vector<double> & draw, NormalStream normal) const;

  /** For each pixel, to the estimate and to its error variance. */
  std::vector<double> means;
  std::vector<double> variances;

private:
  /** The sum of their squares is `variances`. */
  std::vector<std::vector<double>> m_Factors;
};

} // namespace mstree::detail

#endif
