#ifndef mstree_FitKernels_h
#define mstree_FitKernels_h

#include <array>
#include <cstddef>
#include <cstdint>

namespace mstree::detail
{

/** Of a trial: its neighbours, and the hidden measurement. */
constexpr int MostMembers = 25;

/** The inner loops of a fit and a realization. They fuse no operations and add in one order, so every instruction set
 * gives the same prior and the same model. */
struct FitKernels
{
  /** The slopes are taken so many parameters at a time, and their table must be readable that far. */
  static constexpr std::ptrdiff_t SlopesAtOnce = 16;

  /** The last of some values is predicted from the others. */
  struct Kriging
  {
    int                             count = 0;
    const double *                  values = nullptr;
    std::array<double, MostMembers> variances{};

    /** For each pair, the number of its covariance: the lower triangle, row by row, without the diagonal. */
    const std::uint32_t * lags = nullptr;

    /** The error is uᵀy, and the others' weights are a = K⁻¹y. */
    double                          error = 0;
    double                          variance = 0;
    std::array<double, MostMembers> u{};
    std::array<double, MostMembers> a{};
  };

  /** Each conditional variance is raised by `least`. */
  void (*krige)(Kriging * krigings, std::size_t count, const double * covariances, double least);

  /** Writes the parts of aᵀ dK u and of uᵀ dK u that lie off the diagonal. A lag's slopes start at lag * stride. */
  void (*slopes)(const Kriging & kriging,
                 const double *  table,
                 std::ptrdiff_t  stride,
                 double *        ofError,
                 double *        ofVariance);

  /** Some rows of pixels, `stride` apart, each paired with the one `shift` further on. `isMeasured` is 0 or 1. */
  struct Pairs
  {
    const float *  values;
    const float *  isMeasured;
    std::ptrdiff_t shift;
    std::ptrdiff_t length;
    std::ptrdiff_t rows;
    std::ptrdiff_t stride;
  };

  /** The sum of their squared differences, and their count. */
  std::array<float, 2> (*sumPairs)(const Pairs & pairs);

  /** Adds the squared second differences of `count` values, `stride` apart, and counts them, unless they are NaN. */
  void (*addBends)(const double * values,
                   std::ptrdiff_t shift,
                   std::ptrdiff_t stride,
                   std::ptrdiff_t count,
                   double *       squares,
                   double *       counts);

  /** See CovarianceFunction. */
  struct Matern
  {
    std::array<std::array<double, 3>, 3> toRanges;
    std::array<double, 3>                from;
    double                               variance;
    int                                  degree;
  };

  void (
    *addMatern)(const Matern & term, const double * places, std::ptrdiff_t stride, std::ptrdiff_t count, double * sums);

  /** Subtracts column times row from a matrix that is stored by columns, and writes the squared length of each of its
   * rows. */
  void (*explain)(double *       matrix,
                  std::ptrdiff_t rows,
                  std::ptrdiff_t columns,
                  const double * column,
                  const double * row,
                  std::ptrdiff_t rowStride,
                  double *       squares);
};

FitKernels
ChooseFitKernels();

} // namespace mstree::detail

#endif
