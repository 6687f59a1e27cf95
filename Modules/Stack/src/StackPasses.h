#ifndef mstree_StackPasses_h
#define mstree_StackPasses_h

#include "ScratchPlanes.h"
#include "itkMultiscaleModel.h"
#include "mstree/detail/Globe.h"
#include "mstree/detail/StackSteps.h"

namespace mstree::detail
{

/** Opens the boxes that `read` returns, in which infinite values lie outside the domain. */
PieceOpener
OpenerOf(std::function<std::vector<double>(const Box &)> read);

/** The passes over a stack's related layers, and what they hand to each other:
 *
 *      for each layer:  FillOwn        the layer alone, by one tree solve
 *      for each block:  Lean           what the others say of it
 *      for each layer:  FillRest       what they leave of it, by another
 *
 *  Each prior is realized once. A copy shares all that has been done so far. */
class StackPasses
{
public:
  enum Plane
  {
    Own,
    Variance,
    Trend,
    Share,
    Depth,
    PlanesOfLayer
  };

  StackPasses(const StackInputs & inputs, const JobOptions & options);

  void
  FillOwn(const StackModel & model, std::size_t layer, const Execution & execution);

  [[nodiscard]] FilledLayer
  Filled(std::size_t layer, const Box & box) const;

  void
  Lean(const StackModel & model, const StackModel::Block & block, const Execution & execution);

  /** The layer in the model's units, less its trend. */
  [[nodiscard]] std::vector<double>
  Rest(const StackModel & model, std::size_t layer, const Box & box) const;

  void
  FillRest(const StackModel &                                         model,
           std::size_t                                                layer,
           const GapChoice &                                          gaps,
           const std::function<void(const Box &, const TwoFills &)> & receive,
           const Execution &                                          execution);

  /** Draws of the error of a prior's fill of the layer's gaps, each of unit variance. Not by pieces. */
  [[nodiscard]] std::vector<Eigen::ArrayXd>
  DrawErrors(const StackModel & model,
             std::size_t        prior,
             std::size_t        layer,
             std::uint64_t      seed,
             const Execution &  execution);

  [[nodiscard]] Eigen::ArrayXf
  Read(std::size_t layer, Plane plane, const Box & box) const
  {
    return m_Planes.Read(layer * PlanesOfLayer + plane, box);
  }

  void
  Write(std::size_t layer, Plane plane, const Box & box, Eigen::ArrayXf values)
  {
    m_Planes.Write(layer * PlanesOfLayer + plane, box, std::move(values));
  }

  [[nodiscard]] Box
  Whole() const
  {
    return { {}, m_Globe.grid.size };
  }

  /** The whole image, unless the job goes by pieces. */
  [[nodiscard]] std::vector<Box>
  AllPieces() const;

  LayerReader read;

  /** It hears the time of the realizations, unless it is null. */
  Monitor * monitor = nullptr;

private:
  [[nodiscard]] const itk::MultiscaleModel &
  Realized(const StackModel & model, std::size_t prior, const Execution & execution);

  /** If the values have no gaps, the results may be just those values. */
  void
  Solve(const StackModel &                                      model,
        std::size_t                                             prior,
        EstimatorOptions                                        options,
        bool                                                    mustSolve,
        const std::function<std::vector<double>(const Box &)> & values,
        const Passes::Receiver &                                receive,
        const Execution &                                       execution);

  JobOptions    m_Options;
  Globe         m_Globe;
  std::size_t   m_PixelsPerPiece;
  ScratchPlanes m_Planes;

  std::shared_ptr<std::map<std::size_t, itk::MultiscaleModel::ConstPointer>> m_Trees;
};

/** FitStack. If the sample is the whole stack, it also leaves its passes, in which only FillRest is still to be done.
 */
StackModel
FitStack(const StackPlan &                         plan,
         const std::function<Prior(std::size_t)> & fit,
         const LayerReader &                       read,
         const JobOptions &                        options,
         std::optional<StackPasses> &              whole,
         const Execution &                         execution);

/** Learns the covariances of all blocks from the scale `finest` on, and then leans, in each window of a sample. */
void
LearnAndLean(const StackLayout &        layout,
             std::size_t                finest,
             std::vector<StackPasses> & sample,
             StackModel &               model,
             const Execution &          execution);

/** Hides gap-shaped patches in the sample, fills them, and sets the model's three curves and its check. */
void
CheckStack(const StackLayout &              layout,
           const std::vector<StackPasses> & sample,
           StackModel &                     model,
           const Execution &                execution);

} // namespace mstree::detail

#endif
