#ifndef mstree_PiecewiseSweeps_h
#define mstree_PiecewiseSweeps_h

#include "mstree/BlockSweeps.h"
#include "mstree/LocalVariance.h"

namespace mstree::detail
{

/** How much of an image is kept between the passes over its pieces. No result depends on it, beyond rounding. */
struct MultiscaleStochastic_EXPORT PieceLayout
{
  /** What is kept then takes less memory than the work on one piece. */
  static PieceLayout
  For(const Index & size, std::size_t pixelsPerPiece);

  /** How far the work on a box reads beyond it. */
  [[nodiscard]] std::ptrdiff_t
  Margin() const
  {
    return std::max(blockSide, RoughnessSurvey::Margin(latticeStep));
  }

  std::ptrdiff_t blockSide = 1;
  std::ptrdiff_t latticeStep = 1;
};

/** The steps of BlockSweeps, with error variances that follow the local roughness. */
class MultiscaleStochastic_EXPORT PiecewiseSweeps
{
public:
  struct Job
  {
    /** None for a likelihood. */
    std::optional<OverlapRule> rule;

    bool computeVariance = false;
    bool hasLocalVariance = false;

    /** The prior's. */
    double noiseVariance = 0;
  };

  /** Of the tree, and of the roughness. */
  using Parcels = std::array<Parcel, 2>;

  PiecewiseSweeps(const std::shared_ptr<const GridModel> & model, const Job & job, const PieceLayout & layout);

  [[nodiscard]] Parcels
  Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution) const;

  void
  Add(const Box & piece, const Parcels & parcels);

  GridLikelihood
  Finish(const Execution & execution);

  [[nodiscard]] Parcels
  Brief(const Box & region) const;

  [[nodiscard]] GridEstimate
  Down(const Box &               region,
       const Parcels &           brief,
       const MeasurementReader & measurements,
       const Execution &         execution) const;

private:
  Job                            m_Job;
  std::optional<RoughnessSurvey> m_Roughness;
  BlockSweeps                    m_Blocks;
};

} // namespace mstree::detail

#endif
