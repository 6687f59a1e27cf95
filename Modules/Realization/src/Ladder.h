#ifndef mstree_Ladder_h
#define mstree_Ladder_h

#include "Trials.h"
#include "Variogram.h"

#include <optional>

namespace mstree::detail
{

/** A covariance of any smoothness: Matérn terms of smoothness 5/2 whose ranges triple from rung to rung. Their
 * variances are its spectrum. The parameters are the logarithms of the noise and of those variances, and then the
 * anisotropy at the lowest and at the highest rung, as traceless logarithms of the ellipsoid of ranges.
 *
 *  It is fitted to the trials by Fisher scoring. The variogram, and a pull towards a power law, settle what they leave
 *  open. All is in the trials' units. */
class Ladder
{
public:
  /** `finest` is the least distance between measurements that matters, in physical units. */
  Ladder(const Trials &              trials,
         const Grid &                grid,
         double                      finest,
         std::vector<VariogramPoint> variogram,
         std::optional<double>       noiseVariance);

  /** From the variogram, then from a few trials, then from all. */
  [[nodiscard]] Vector
  Fit(const std::vector<std::size_t> & chosen, const Execution & execution) const;

  /** Goes on from `x`. With a `stiffness` above 0, that pull towards the start stands in for the variogram. */
  [[nodiscard]] Vector
  Improve(Vector x, const std::vector<std::size_t> & chosen, int steps, double stiffness, const Execution & execution)
    const;

  [[nodiscard]] Predictions
  Predict(const Vector &                   x,
          const std::vector<std::size_t> & chosen,
          bool                             wantsSlopes,
          const Execution &                execution) const;

  /** In the values' own units, without the rungs that add nothing. */
  [[nodiscard]] Prior
  ToPrior(const Vector & x) const;

private:
  struct Normal;

  [[nodiscard]] Matrix
  LogRanges(const Vector & x, int rung) const;

  /** At physical lags, in units of m_Finest; only at those that are used, if that is given. */
  [[nodiscard]] LagTable
  TableAt(const Vector &            x,
          const Matrix &            lags,
          const std::vector<bool> & isUsed,
          bool                      wantsSlopes,
          const Execution &         execution) const;

  void
  AddVariogram(const Vector & x, Normal & normal) const;

  const Trials &        m_Trials;
  unsigned              m_Dimension;
  double                m_Finest;
  int                   m_Rungs;
  std::vector<Matrix>   m_Anisotropies;
  std::optional<double> m_NoiseVariance;
  Matrix                m_Lags;
  Matrix                m_VariogramLags;
  Vector                m_LogVariogram;
  Vector                m_VariogramWeights;
  Vector                m_Centre;
  Matrix                m_Stiffness;
};

} // namespace mstree::detail

#endif
