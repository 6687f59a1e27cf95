#ifndef mstree_LocalVariance_h
#define mstree_LocalVariance_h

#include "mstree/Execution.h"
#include "mstree/Measurement.h"

#include <vector>

namespace mstree::detail
{

/** How rough an image is in each place, against its average; Documentation/Mathematics.md has the method. */
class MultiscaleStochastic_EXPORT LocalVariance
{
public:
  /** The factor 1 everywhere. */
  LocalVariance() = default;

  LocalVariance(const Index & size, const MeasurementReader & measurements, const Execution & execution);

  /** The factor on a pixel's error variance. That of a new measurement there tells the size of its gap. */
  [[nodiscard]] double
  Factor(const Index & pixel, double measurementVariance) const;

private:
  struct Octave
  {
    /** The variance of predicting a pixel from its neighbours at this octave's distance. */
    double variance = 0;

    /** A factor for each cell; none where they would not predict their neighbours. */
    std::ptrdiff_t     side = 1;
    Index              cells{};
    std::vector<float> factors;

    [[nodiscard]] double
    At(const Index & pixel) const;
  };

  std::vector<Octave> m_Octaves;
};

} // namespace mstree::detail

#endif
