#ifndef mstree_Voids_h
#define mstree_Voids_h

#include "mstree/Execution.h"
#include "mstree/Measurement.h"
#include "mstree/Pieces.h"

#include <cstdint>

namespace mstree::detail
{

/** Judges each connected gap as a whole, in the steps of BlockSweeps: whether it touches the image's border, and
 * whether its shore is level. A gap is the pixels without a value, but for those with an infinite noise variance. */
class MultiscaleStochastic_EXPORT Voids
{
public:
  static constexpr std::ptrdiff_t Margin = 2;

  /** Some pixels along axis 0 that are to be left, where `level` is NaN, or filled level. */
  struct Verdict
  {
    Box    run;
    double level;

    /** Whether the shore has just that value, and does not merely follow a contour. */
    bool isExact;
  };

  /** A shore whose values spread more widely than `widestLevel` is not level; below 0, none is. */
  Voids(const Index & size, bool leavesOpenGaps, double widestLevel);

  [[nodiscard]] Parcel
  Up(const Box & piece, const MeasurementReader & measurements) const;

  void
  Add(const Parcel & found);

  void
  Finish();

  [[nodiscard]] Parcel
  Brief(const Box & region) const;

  [[nodiscard]] static std::vector<Verdict>
  Down(const Parcel & brief);

  static constexpr std::ptrdiff_t Stretch = 64;

  static std::size_t
  StretchesInRow(std::ptrdiff_t width)
  {
    return static_cast<std::size_t>((width + Stretch - 1) / Stretch);
  }

  /** All steps, for an image in memory. If it is known which stretches of each row have gaps, only those are read. */
  [[nodiscard]] std::vector<Verdict>
  Whole(const MeasurementReader &         measurements,
        const Execution &                 execution = {},
        const std::vector<std::uint8_t> & hasGaps = {});

private:
  struct Run
  {
    Index          start;
    std::ptrdiff_t length;
    std::size_t    gap;
  };

  /** Its shore is the measured pixels at its faces. `rise` sums the steps from those outwards. */
  struct Gap
  {
    void
    Merge(const Gap & other);

    double isOpen = 0;
    double area = 0;
    double faces = 0;
    double mean = 0;
    double squares = 0;
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    double rise = 0;
  };

  /** Gives the runs that touch each other one gap, into which it merges theirs. */
  static void
  Join(std::vector<Run> & runs, std::vector<Gap> & gaps);

  [[nodiscard]] bool
  IsLevel(const Gap & gap) const;

  Index            m_Size;
  bool             m_LeavesOpenGaps;
  double           m_WidestLevel;
  std::vector<Run> m_Runs;
  std::vector<Gap> m_Gaps;
};

} // namespace mstree::detail

#endif
