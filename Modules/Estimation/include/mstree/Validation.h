#ifndef mstree_Validation_h
#define mstree_Validation_h

#include "mstree/Grid.h"

#include <cstdint>
#include <iosfwd>
#include <vector>

namespace mstree
{

/** How good predictions and their error bars are. */
class MultiscaleStochastic_EXPORT Scores
{
public:
  /** `variance` is the stated variance of the error. */
  void
  Add(double error, double variance);

  [[nodiscard]] std::size_t
  Count() const
  {
    return m_Count;
  }

  [[nodiscard]] double
  RootMeanSquareError() const;

  /** The continuous ranked probability score of the Gaussian predictions, in the units of the values. Less is better.
   */
  [[nodiscard]] double
  Crps() const;

  /** The share of the errors within 1.96 stated deviations. It should be near 0.95. */
  [[nodiscard]] double
  Coverage() const;

private:
  std::size_t m_Count = 0;
  double      m_Squares = 0;
  double      m_Crps = 0;
  double      m_Covered = 0;
};

MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & os, const Scores & scores);

namespace detail
{

/** Which measured pixels to hide: 5% to 25% of them, under shifted copies of the image's own gaps, or if it has none
 * under small boxes. Throws Error if too few are measured. */
MultiscaleStochastic_EXPORT std::vector<bool>
                            ChooseHeldOut(const Index & size, const std::vector<bool> & isMeasured, std::uint64_t seed);

} // namespace detail
} // namespace mstree

#endif
