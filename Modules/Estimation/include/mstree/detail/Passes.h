#ifndef mstree_Passes_h
#define mstree_Passes_h

#include "mstree/Estimator.h"
#include "mstree/PriorFit.h"
#include "mstree/detail/Readers.h"

/** \file
 * The passes over an image that one process reads piece by piece. */

namespace mstree::detail
{

/** Brings a box into memory, and returns a reader for it, which is good until the next call. */
using PieceOpener = std::function<MeasurementReader(const Box & needed)>;

/** `given` unless it is 0. Otherwise the size of the request, but not so little that there are countless pieces. */
MultiscaleStochastic_EXPORT std::size_t
                            PixelsPerPiece(const Index & image, const Box & requested, std::size_t given);

MultiscaleStochastic_EXPORT std::vector<Box>
                            PiecesOf(const Box & box, std::size_t pixelsPerPiece);

/** With pieces of 0 pixels it reads the image whole, unless that is huge. */
MultiscaleStochastic_EXPORT Prior
FitByPieces(const Grid &        grid,
            const PieceOpener & open,
            std::size_t         pixelsPerPiece,
            const FitOptions &  options,
            const Execution &   execution);

/** Finds whether a volume lacks whole slices between measured ones, in the steps of an Estimator and with no margin. */
class MultiscaleStochastic_EXPORT SliceSurvey
{
public:
  [[nodiscard]] static Parcel
  Up(const Box & piece, const MeasurementReader & measurements);

  void
  Add(const Parcel & found);

  [[nodiscard]] bool
  LacksSlices() const;

private:
  std::array<std::vector<bool>, MaximumDimension> m_IsMeasured;
};

/** Runs an Estimator for one request after another. The first also goes up the whole tree. */
class MultiscaleStochastic_EXPORT Passes
{
public:
  using Receiver = std::function<void(const Box & piece, Estimates estimate)>;

  Passes(std::unique_ptr<Estimator> estimator, const EstimatorOptions & options);

  /** What Run opens first. */
  [[nodiscard]] Box
  FirstWindow(const Box & region) const;

  /** Returns the likelihood, if that is what the estimator reads. */
  GridLikelihood
  Run(const Box & region, const PieceOpener & open, const Receiver & receive, const Execution & execution);

private:
  std::unique_ptr<Estimator>    m_Estimator;
  Index                         m_Size;
  std::size_t                   m_PixelsPerPiece;
  std::ptrdiff_t                m_Margin;
  std::optional<GridLikelihood> m_Likelihood;
};

} // namespace mstree::detail

#endif
