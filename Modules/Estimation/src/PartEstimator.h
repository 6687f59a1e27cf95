#ifndef mstree_PartEstimator_h
#define mstree_PartEstimator_h

#include "itkMultiscaleModel.h"
#include "mstree/BlockSweeps.h"
#include "mstree/Estimator.h"
#include "mstree/LocalVariance.h"
#include "mstree/detail/Rows.h"

namespace mstree::detail
{

/** The sweeps of one stationary prior, from measurements to its Gaussian field: with its mean, and with error variances
 *  that are scaled as it says. For Reading::Image they are those of a new measurement. */
class PartEstimator
{
public:
  /** `bounds` are those of the whole prior. */
  PartEstimator(itk::MultiscaleModel::ConstPointer model, const Bounds & bounds, const EstimatorOptions & options);

  /** The results, and `draws` errors that scatter as their variances say. */
  [[nodiscard]] std::pair<GridEstimate, std::vector<std::vector<double>>>
  Whole(const MeasurementReader & measurements, unsigned draws, std::uint64_t seed, const Execution & execution) const;

  [[nodiscard]] GridLikelihood
  Weigh(const MeasurementReader & measurements, const LikelihoodOptions & options, const Execution & execution) const;

  void
  Up(const Box & piece, const MeasurementReader & measurements, Parcel & parcel, const Execution & execution) const;

  void
  Add(const Box & piece, ParcelReader & parcel);

  GridLikelihood
  Finish(const Execution & execution);

  void
  Brief(const Box & region, Parcel & parcel) const;

  [[nodiscard]] GridEstimate
  Down(const Box &               region,
       ParcelReader &            brief,
       const MeasurementReader & measurements,
       const Execution &         execution) const;

  [[nodiscard]] const itk::MultiscaleModel &
  Model() const
  {
    return *m_Model;
  }

private:
  /** The measurements of the field without its mean. */
  [[nodiscard]] MeasurementReader
  Centred(const MeasurementReader & measurements) const;

  [[nodiscard]] double
  MeanAt(const Index & pixel) const;

  /** Adds the mean to the zero-mean field of a box, and scales its variances and the draws of its error. */
  void
  Read(const Box &                        box,
       const MeasurementReader &          centred,
       const LocalVariance &              local,
       GridEstimate &                     field,
       std::vector<std::vector<double>> & errors,
       std::uint64_t                      seed,
       const Execution &                  execution) const;

  itk::MultiscaleModel::ConstPointer m_Model;
  const Prior &                      m_Prior;
  Bounds                             m_Bounds;
  EstimatorOptions                   m_Options;
  double                             m_FirstMean;
  Point                              m_MeanSteps{};
  std::optional<BlockSweeps>         m_Blocks;
  std::optional<RoughnessSurvey>     m_Roughness;
};

} // namespace mstree::detail

#endif
