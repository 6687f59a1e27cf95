#ifndef mstree_Readout_h
#define mstree_Readout_h

#include "mstree/Estimator.h"
#include "mstree/detail/Voids.h"

namespace mstree::detail
{

/** Of the standard normal distribution. */
double
NormalQuantile(double probability);

/** The parts' Gaussian fields, blended. */
struct Blend
{
  GridEstimate                     field;
  std::vector<std::vector<double>> errors;
};

/** From a Gaussian field to the results that an Estimator's options ask for: values within their bounds, quantiles and
 *  draws, with the measured pixels put back and the gaps that are not to be filled left out. */
class Readout
{
public:
  /** It is told which stretches of the rows have gaps, as Voids::Whole wants. */
  using Judge = std::function<std::vector<Voids::Verdict>(const std::vector<std::uint8_t> & hasGaps)>;

  /** Throws Error if a probability or the greatest distance is out of range. */
  Readout(const Index & size, const Bounds & bounds, bool isOfRoots, const EstimatorOptions & options);

  /** The results of a box. The blend's errors become the draws. */
  [[nodiscard]] Estimates
  Read(const Box &               box,
       const MeasurementReader & measurements,
       const Judge &             judge,
       Blend &                   blend,
       const Execution &         execution) const;

  /** How far Read reads beyond its box. */
  static std::ptrdiff_t
  Reach(const GapChoice & gaps, const Index & size);

private:
  void
  Shift(std::size_t i, double change, std::vector<std::vector<double>> & images) const;

  /** Those beyond the greatest distance; empty if there is none. */
  [[nodiscard]] std::vector<bool>
  FarPixels(const Box & box, const MeasurementReader & measurements) const;

  Index               m_Size;
  Bounds              m_Bounds;
  bool                m_IsOfRoots;
  EstimatorOptions    m_Options;
  std::vector<double> m_NormalQuantiles;
};

} // namespace mstree::detail

#endif
