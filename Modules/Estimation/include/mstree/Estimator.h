#ifndef mstree_Estimator_h
#define mstree_Estimator_h

#include "mstree/GridSweeps.h"
#include "mstree/Pieces.h"
#include "mstree/PriorFit.h"
#include "mstree/Realization.h"

#include <memory>

namespace itk
{
class MultiscaleModel;
}

namespace mstree
{
using detail::Parcel;

/** What an estimate is of. */
enum class Reading
{
  /** Every pixel is the field's estimate, and the variance is that of its error. */
  Field,
  /** Measured pixels stay, the gaps get gain * estimate, and the variance is that of a new measurement. */
  Image,
  /** Every pixel is the field's estimate, and the variance is that of a new measurement with the prior's noise. */
  Prediction,
  /** The whitened residuals of a likelihood, without a variance. */
  Residuals
};

struct EstimatorOptions
{
  Reading         reading = Reading::Image;
  EstimateOptions estimate{};

  /** Whether the measurements bring their noise variances. If not, they all get the prior's. */
  bool hasOwnNoise = false;

  /** Of the pieces, if there are to be some. Larger ones need a narrower margin; no result depends on it. */
  std::size_t pixelsPerPiece = 0;

  /** With a domain, the pixels of infinite noise variance lie outside it. Those, and the gaps that are not chosen, stay
   *  as they are and get the variance NaN. */
  bool      hasDomain = false;
  GapChoice gaps{};

  /** Probabilities between 0 and 1, each of which gives an image. */
  std::vector<double> quantiles{};

  /** Whether the prior's parts stand in for it. Own noise variances must then be in their units. */
  bool usesParts = false;

  /** Whether Reading::Image takes the Shortcuts that suit each part. The gains must then be 1. */
  bool takesShortcuts = false;
};

struct Estimates : GridEstimate
{
  std::vector<std::vector<double>> quantiles{};
};

/** From an image's measurements to its estimate and error variances, under all that a prior says: at once, or piece by
 *  piece with the same result to rounding. The filters, the command and Dask all run this one.
 *
 *      for each piece of the image:  Add(piece, Up(piece, ...))
 *      Finish()
 *      for any region:               Down(region, Brief(region), ...)
 *
 *  Up finds what a piece tells the rest of the image, and Brief what the rest tells a region. Both are plain numbers.
 *  Up and Down use no state and read no farther than Margin() beyond their box, so another Estimator, in another
 *  process, may do them. It must be made from this one's Pack(): processors differ in the signs that they realize. */
class MultiscaleStochastic_EXPORT Estimator
{
public:
  /** Realizes the prior, or its parts. */
  Estimator(const Grid &               grid,
            const Prior &              prior,
            const RealizationOptions & tree,
            const EstimatorOptions &   options,
            const Execution &          execution = {});

  Estimator(const Grid & grid, const Prior & prior, const Parcel & packed, const EstimatorOptions & options);

  /** The parts of the model's prior are not used. A model that is not stationary cannot go by pieces. */
  Estimator(const itk::MultiscaleModel & model, const EstimatorOptions & options);

  Estimator(const Estimator &) = delete;
  Estimator &
  operator=(const Estimator &) = delete;
  ~Estimator();

  /** The first, if there are parts. */
  [[nodiscard]] const itk::MultiscaleModel &
  Model() const;

  [[nodiscard]] Parcel
  Pack() const;

  /** So many draws given the measurements, which scatter about the estimate as its variance says. */
  struct Draws
  {
    unsigned                                                       count = 0;
    std::uint64_t                                                  seed = 0;
    std::function<void(unsigned number, std::vector<double> draw)> receive;
  };

  /** Not for Reading::Residuals. */
  [[nodiscard]] Estimates
  Whole(const MeasurementReader & measurements, const Draws & draws, const Execution & execution = {}) const;

  /** The log-likelihood of the whole image, and on request the residuals. */
  [[nodiscard]] GridLikelihood
  Weigh(const MeasurementReader & measurements, const LikelihoodOptions & options, const Execution & execution) const;

  [[nodiscard]] static std::ptrdiff_t
  Margin(const Index & size, const EstimatorOptions & options);

  [[nodiscard]] Parcel
  Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution = {}) const;

  void
  Add(const Box & piece, const Parcel & found);

  /** The result is the likelihood, for Reading::Residuals. */
  GridLikelihood
  Finish(const Execution & execution = {});

  [[nodiscard]] Parcel
  Brief(const Box & region) const;

  [[nodiscard]] Estimates
  Down(const Box &               region,
       const Parcel &            brief,
       const MeasurementReader & measurements,
       const Execution &         execution = {}) const;

private:
  struct State;
  std::unique_ptr<State> m_State;
};


} // namespace mstree

#endif
