#ifndef mstree_LocalVariance_h
#define mstree_LocalVariance_h

#include "mstree/Execution.h"
#include "mstree/Measurement.h"
#include "mstree/Pieces.h"

#include <memory>

namespace mstree::detail
{


/** How rough an image is in each place, against its average; Documentation/Mathematics.md has the method. */
class MultiscaleStochastic_EXPORT LocalVariance
{
public:
  struct Octave
  {
    /** The variance of predicting a pixel from its neighbours at this octave's distance. */
    double variance = 0;

    /** A factor for each of some cells; none where they would not predict their neighbours. */
    std::ptrdiff_t     side = 1;
    Box                cells{};
    std::vector<float> factors;

    [[nodiscard]] double
    At(const Index & pixel) const;
  };

  /** The factor 1 everywhere. */
  LocalVariance() = default;

  explicit LocalVariance(std::vector<Octave> octaves);

  LocalVariance(const Index & size, const MeasurementReader & measurements, const Execution & execution);

  /** The factor on a pixel's error variance. That of a new measurement there tells the size of its gap. */
  [[nodiscard]] double
  Factor(const Index & pixel, double measurementVariance) const;

  [[nodiscard]] bool
  IsFlat() const
  {
    return m_Octaves.empty();
  }

  /** The same factors, for just one pixel, which is then asked for as the first. */
  [[nodiscard]] LocalVariance
  At(const Index & pixel) const;


private:
  std::vector<Octave> m_Octaves;
};

/** The same LocalVariance for an image that is read in pieces, in the steps of BlockSweeps. Wide octaves need only a
 *  lattice of pixels, which is kept. Narrow ones are counted in each piece, and again in each region. */
class MultiscaleStochastic_EXPORT RoughnessSurvey
{
public:
  /** The step is a power of 2. */
  RoughnessSurvey(const Index & size, std::ptrdiff_t latticeStep);
  RoughnessSurvey(const RoughnessSurvey &) = delete;
  RoughnessSurvey &
  operator=(const RoughnessSurvey &) = delete;
  ~RoughnessSurvey();

  /** How far Up and Down read beyond their box. */
  static std::ptrdiff_t
  Margin(std::ptrdiff_t latticeStep);

  [[nodiscard]] Parcel
  Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution) const;

  void
  Add(const Box & piece, const Parcel & counts);

  void
  Finish(const Execution & execution);

  [[nodiscard]] Parcel
  Brief(const Box & region) const;

  [[nodiscard]] LocalVariance
  Down(const Box &               region,
       const Parcel &            brief,
       const MeasurementReader & measurements,
       const Execution &         execution) const;

private:
  struct State;
  std::unique_ptr<State> m_State;
};

} // namespace mstree::detail

#endif
