#ifndef itkMultiscaleModel_h
#define itkMultiscaleModel_h

#include "itkMultiscaleBridge.h"
#include "mstree/detail/FieldModel.h"
#include "mstree/Prior.h"

namespace itk
{

/** \class MultiscaleModel
 * \brief A tree model on an image's grid, with the mean and the noise variance of its prior.
 *
 * MultiscaleRealizationFilter makes one. To wrap a model from elsewhere, such as mstree::RealizeStationary, call
 * SetGeometry and SetModel. Its size grows only with the logarithm of the pixels.
 *
 * MultiscaleGeneralRealizationFilter and MultiscalePosteriorFilter make models with matrices for each node. The core
 * filters take those too, at several times the cost.
 *
 * \ingroup MultiscaleStochastic
 */
class MultiscaleStochastic_EXPORT MultiscaleModel : public DataObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleModel);

  using Self = MultiscaleModel;
  using Superclass = DataObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleModel, DataObject);

  /** Takes the region, spacing, origin and direction of an image. */
  template <unsigned VDimension>
  void
  SetGeometry(const ImageBase<VDimension> & image)
  {
    const auto * old = dynamic_cast<const ImageBase<VDimension> *>(m_Geometry.GetPointer());
    if (old != nullptr && old->GetLargestPossibleRegion() == image.GetLargestPossibleRegion() &&
        old->GetSpacing() == image.GetSpacing() && old->GetOrigin() == image.GetOrigin() &&
        old->GetDirection() == image.GetDirection())
    {
      return;
    }
    const auto geometry = ImageBase<VDimension>::New();
    geometry->CopyInformation(&image);
    m_Geometry = geometry;
    m_Grid = mstree::detail::GridOf(image);
    this->Modified();
  }

  /** An ImageBase without pixels; null until it is set. */
  [[nodiscard]] const DataObject *
  GetGeometry() const
  {
    return m_Geometry;
  }

  [[nodiscard]] const mstree::Grid &
  GetGrid() const
  {
    return m_Grid;
  }

  /** The filters take the mean and the noise variance from `prior`, and the field from `model`. */
  void
  SetModel(const mstree::Prior & prior, mstree::GridModel model);

  [[nodiscard]] const mstree::Prior &
  GetPrior() const
  {
    return m_Prior;
  }

  void
  SetBoxModel(const mstree::Prior & prior, mstree::BoxModel model);

  /** Throws unless there is a stationary model, of the geometry's size. */
  [[nodiscard]] const mstree::GridModel &
  GetGridModel() const
  {
    return *ShareGridModel();
  }

  /** The same, for as long as it is held. */
  [[nodiscard]] std::shared_ptr<const mstree::GridModel>
  ShareGridModel() const;

  [[nodiscard]] bool
  IsStationary() const
  {
    return m_Field && m_Field->Stationary();
  }

  /** Of either kind of model; a stationary one is written out. Throws likewise. */
  [[nodiscard]] std::shared_ptr<const mstree::BoxModel>
  GetBoxModel() const;

  /** Those of GridSweeps.h, for either kind of model. They know nothing of the prior's mean. */
  [[nodiscard]] mstree::GridEstimate
  Estimate(const mstree::MeasurementReader & measurements,
           const mstree::EstimateOptions &   options,
           const mstree::Execution &         execution) const;
  [[nodiscard]] mstree::GridLikelihood
  Likelihood(const mstree::MeasurementReader & measurements,
             const mstree::LikelihoodOptions & options,
             const mstree::Execution &         execution) const;
  [[nodiscard]] std::vector<double>
  Sample(std::uint64_t seed, const mstree::Execution & execution) const;

  /** A draw of Estimate's error, for measurements in these places and of this noise. */
  [[nodiscard]] std::vector<double>
  SampleError(const mstree::MeasurementReader & measurements,
              mstree::OverlapRule               rule,
              std::uint64_t                     seed,
              const mstree::Execution &         execution) const;

  /** The matrices are shared, not copied. */
  void
  Graft(const DataObject * other) override;

protected:
  MultiscaleModel();
  ~MultiscaleModel() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

private:
  /** Throws unless there is one, of the geometry's size. */
  [[nodiscard]] const mstree::detail::FieldModel &
  Field() const;

  DataObject::ConstPointer                          m_Geometry;
  mstree::Grid                                      m_Grid;
  mstree::Prior                                     m_Prior;
  std::shared_ptr<const mstree::detail::FieldModel> m_Field;
};

} // namespace itk

#endif
