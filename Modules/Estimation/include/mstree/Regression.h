#ifndef mstree_Regression_h
#define mstree_Regression_h

#include "mstree/Execution.h"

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

} // namespace mstree::detail

#endif
