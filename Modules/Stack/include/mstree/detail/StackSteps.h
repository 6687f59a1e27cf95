#ifndef mstree_StackSteps_h
#define mstree_StackSteps_h

#include "mstree/Stack.h"
#include "mstree/detail/MemoryPlan.h"

/** \file
 * The steps of FillStack that lie between its tree solves. Dask's tasks run them too. */

namespace mstree::detail
{

/** How far a survey or a prediction reads beyond its box. A prediction's window starts at multiples of the step. */
constexpr std::ptrdiff_t StackMargin = 64;
constexpr std::ptrdiff_t StackStep = std::ptrdiff_t{ 1 } << (StackModel::Scales - 1);

inline Eigen::Map<const Eigen::ArrayXd>
ArrayOver(const std::vector<double> & values)
{
  return { values.data(), static_cast<Eigen::Index>(values.size()) };
}

/** What one pass finds, whatever its pieces: each layer's counts, and its values on a bounded, jittered lattice. */
struct MultiscaleStochastic_EXPORT StackSurvey
{
  static constexpr std::array<std::ptrdiff_t, 4> Lags{ 1, 4, 16, StackMargin };

  struct Tally
  {
    double measured = 0;
    double gaps = 0;
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
  };

  explicit StackSurvey(StackLayout given);

  /** It uses no state, so another object may do it. */
  [[nodiscard]] Parcel
  Up(const Box & piece, const LayerReader & read) const;

  void
  Add(const Parcel & found);

  [[nodiscard]] Index
  PixelOf(std::size_t point) const;

  StackLayout        layout;
  std::ptrdiff_t     step;
  Index              cells;
  std::vector<Tally> tallies;

  /** A row for each point and a column for each layer. The differences are to the pixel a lag away. */
  Eigen::ArrayXXd                          values;
  std::array<Eigen::ArrayXXf, Lags.size()> differences;
};

/** What the survey decides, before any tree is solved. */
struct MultiscaleStochastic_EXPORT StackPlan
{
  StackPlan(const StackSurvey & survey, const JobOptions & options);

  /** The size of the sample's windows, and the most of them. */
  [[nodiscard]] static std::pair<Index, std::size_t>
  SampleOf(const StackLayout & layout);

  StackLayout layout;

  /** It lacks the priors, the covariances and the check. */
  StackModel model;

  /** For each prior: the layer to which it is to be fitted, and how. */
  std::vector<std::pair<std::size_t, FitOptions>> fits;

  /** The sample from which the covariances are learnt, and on which the model is checked. */
  std::vector<Box> windows;

  std::vector<StackSurvey::Tally> tallies;
};

/** `fit` returns the prior of one of the plan's fits. Only the plan's windows are read. */
MultiscaleStochastic_EXPORT StackModel
FitStack(const StackPlan &                         plan,
         const std::function<Prior(std::size_t)> & fit,
         const LayerReader &                       read,
         const JobOptions &                        options,
         const Execution &                         execution);

/** With the bounds that the options give. */
MultiscaleStochastic_EXPORT StackModel
Adopt(StackModel model, const JobOptions & options);

/** The tree of one of a model's priors. A rest needs no variance and is the smaller part, so by default its order is
 * half.
 */
MultiscaleStochastic_EXPORT RealizationOptions
TreeOf(const StackModel & model, std::size_t prior, const JobOptions & options);

/** A window of a related layer, in the model's units. */
struct FilledLayer
{
  FilledLayer(Eigen::ArrayXf filled, const std::vector<double> & given)
    : values(std::move(filled))
    , cover(ArrayOver(given).isFinite().cast<float>())
  {}

  Eigen::ArrayXf values;

  /** 1 where it is measured, and 0 elsewhere. */
  Eigen::ArrayXf cover;
};

/** What the other layers say of a layer. */
struct Prediction
{
  Eigen::ArrayXf trend;

  /** Of the variance of the layer's own fill, what they leave. */
  Eigen::ArrayXf share;

  /** 0 near the layer's measurements, and 1 some 20 pixels from them all. */
  Eigen::ArrayXf depth;
};

using PredictionReceiver = std::function<void(std::size_t layer, const Prediction & prediction)>;

/** For the block's own layers. They are right but for StackMargin at those sides of the window that cut the image. */
MultiscaleStochastic_EXPORT void
Predict(const StackModel &                              model,
        const StackModel::Block &                       block,
        const Index &                                   size,
        const std::function<FilledLayer(std::size_t)> & filled,
        const PredictionReceiver &                      receive,
        const Execution &                               execution);

/** The side of the pieces in which a job of some piece size predicts a block of so many layers. */
MultiscaleStochastic_EXPORT std::ptrdiff_t
                            SideOfLeaning(const Index & size, std::size_t pixelsPerPiece, std::size_t layers);

/** A piece of a related layer. All but the values are in the model's units. */
struct TwoFills
{
  std::vector<double> values;

  /** Of the layer alone. */
  Eigen::ArrayXf own;
  Eigen::ArrayXf variance;

  /** The trend plus the fill of the rest; NaN in the gaps that are to be left. */
  Eigen::ArrayXf leaning;
  Eigen::ArrayXf share;
  Eigen::ArrayXf depth;
};

MultiscaleStochastic_EXPORT StackResults
Combine(const StackModel & model, std::size_t layer, const TwoFills & fills);

/** The results of a layer with these values, as an empty layer takes them: without error where it is measured. */
MultiscaleStochastic_EXPORT StackResults
AsSource(StackResults results, const std::vector<double> & values);

/** An empty layer with these values. */
MultiscaleStochastic_EXPORT StackResults
Interpolate(const StackModel::Layer &                        layer,
            const std::vector<double> &                      values,
            const std::function<StackResults(std::size_t)> & source);

/** What FillStack takes. */
class MultiscaleStochastic_EXPORT StackMemory
{
public:
  StackMemory(const StackLayout & layout, const JobOptions & options);

  /** With so many bytes for each value that the caller holds. */
  [[nodiscard]] MemoryNeed
  Whole(double bytesPerValue) const;

  [[nodiscard]] MemoryNeed
  ByPieces(std::ptrdiff_t side) const;

  /** How far it then reads beyond a piece. */
  [[nodiscard]] std::ptrdiff_t
  Margin(std::ptrdiff_t side) const;

private:
  StackLayout m_Layout;
  JobMemory   m_Job;
  std::size_t m_InBlock;
  double      m_BytesOfDraws;
  double      m_BytesOfFit = 0;
};

} // namespace mstree::detail

#endif
