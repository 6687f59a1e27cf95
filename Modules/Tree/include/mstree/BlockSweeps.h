#ifndef mstree_BlockSweeps_h
#define mstree_BlockSweeps_h

#include "mstree/GridSweeps.h"
#include "mstree/Pieces.h"

#include <memory>
#include <optional>

namespace mstree::detail
{

/** The sweeps of GridSweeps.h, cut at a level of the tree whose nodes are called blocks. A block tells the rest of the
 *  tree all that it knows in one message, and gets one back, so the results are those of the uncut sweeps.
 *
 *      for each piece of the image:  Add(piece, Up(piece, ...))
 *      Finish()
 *      for any region:               Down(region, Brief(region), ...)
 *
 *  Up and Down use no state, so another object, in another process, may do them. They read no farther than a block's
 *  side beyond their box. */
class MultiscaleStochastic_EXPORT BlockSweeps
{
public:
  /** A side that all cuts can have without a change in the results. */
  static constexpr std::ptrdiff_t NarrowestBlock = 32;

  /** How far the sweeps read beyond a block. */
  static constexpr std::ptrdiff_t Margin = 1;

  /** No block is wider than `blockSide`. Without a rule the sweeps are a likelihood's, and Down gives its residuals as
   *  the mean. Throws Error if a leaf is wider. */
  BlockSweeps(std::shared_ptr<const GridModel> model,
              std::optional<OverlapRule>       rule,
              std::ptrdiff_t                   blockSide,
              const std::optional<Shortcuts> & shortcuts = {});
  BlockSweeps(const BlockSweeps &) = delete;
  BlockSweeps &
  operator=(const BlockSweeps &) = delete;
  ~BlockSweeps();

  /** The messages of the blocks that start in the piece. */
  [[nodiscard]] Parcel
  Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution) const;

  void
  Add(const Box & piece, const Parcel & messages);

  /** Sweeps the top of the tree. The result is that of the likelihood, if that is what the sweeps are. */
  GridLikelihood
  Finish(const Execution & execution);

  /** The messages to the blocks that meet the region. */
  [[nodiscard]] Parcel
  Brief(const Box & region) const;

  [[nodiscard]] GridEstimate
  Down(const Box &               region,
       const Parcel &            messages,
       const MeasurementReader & measurements,
       bool                      computeVariance,
       const Execution &         execution) const;

private:
  struct State;
  std::unique_ptr<State> m_State;
};

/** Roughly, and without the results: the memory of a model's sweeps. */
struct MultiscaleStochastic_EXPORT SweepBytes
{
  SweepBytes(const GridModel & model, std::ptrdiff_t blockSide);

  double perPixel = 0;
  double perThread = 0;

  /** For the model, the blocks and the nodes above them. */
  double shared = 0;

  /** What the estimate of an image in memory takes besides. */
  double kept = 0;
};

} // namespace mstree::detail

#endif
