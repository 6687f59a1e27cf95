#include "itkMultiscaleModel.h"

#include "mstree/BoxModel.h"
#include "mstree/NormalStream.h"

namespace itk
{

MultiscaleModel::MultiscaleModel() = default;

void
MultiscaleModel::SetModel(const mstree::Prior & prior, mstree::GridModel model)
{
  m_Prior = prior;
  m_Field = mstree::detail::FieldModel::Of(std::move(model));
  this->Modified();
}

void
MultiscaleModel::SetBoxModel(const mstree::Prior & prior, mstree::BoxModel model)
{
  m_Prior = prior;
  m_Field = mstree::detail::FieldModel::Of(std::move(model));
  this->Modified();
}

const mstree::detail::FieldModel &
MultiscaleModel::Field() const
{
  if (!m_Field || !m_Geometry)
  {
    itkExceptionMacro("the model is empty: update its realization filter, or set its geometry and model");
  }
  if (m_Field->Size() != m_Grid.size)
  {
    itkExceptionMacro("the model's tree and its geometry differ in size");
  }
  return *m_Field;
}

std::shared_ptr<const mstree::GridModel>
MultiscaleModel::ShareGridModel() const
{
  if (m_Field && !IsStationary())
  {
    itkExceptionMacro("the model is not stationary");
  }
  return Field().Stationary();
}

std::shared_ptr<const mstree::BoxModel>
MultiscaleModel::GetBoxModel() const
{
  return Field().Boxes();
}

mstree::GridEstimate
MultiscaleModel::Estimate(const mstree::MeasurementReader & measurements,
                          const mstree::EstimateOptions &   options,
                          const mstree::Execution &         execution) const
{
  return Field().Estimate(measurements, options, execution);
}

mstree::GridLikelihood
MultiscaleModel::Likelihood(const mstree::MeasurementReader & measurements,
                            const mstree::LikelihoodOptions & options,
                            const mstree::Execution &         execution) const
{
  return Field().Likelihood(measurements, options, execution);
}

std::vector<double>
MultiscaleModel::Sample(std::uint64_t seed, const mstree::Execution & execution) const
{
  return Field().Sample(seed, execution);
}

std::vector<double>
MultiscaleModel::SampleError(const mstree::MeasurementReader & measurements,
                             mstree::OverlapRule               rule,
                             std::uint64_t                     seed,
                             const mstree::Execution &         execution) const
{
  // The error of estimating a draw of the prior follows the smoothing-error model, which need not be stored.
  std::vector<double> field = Sample(seed, Stage(execution, 0, 0.1));
  const auto          simulate = [&](const mstree::Box & box, mstree::Measurement * out) {
    measurements(box, out);
    mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
      if (mstree::Measurement & own = *out++; !IsMissing(own))
      {
        const std::size_t i = mstree::LinearIndex(pixel, m_Grid.size);
        own.value = own.gain * field[i] + std::sqrt(own.noiseVariance) * mstree::detail::NoiseAt(seed, i);
      }
    });
  };
  const std::vector<double> estimate = Estimate(simulate, { false, rule }, Stage(execution, 0.1, 1)).mean;
  std::transform(field.begin(), field.end(), estimate.begin(), field.begin(), std::minus<>());
  return field;
}

void
MultiscaleModel::Graft(const DataObject * other)
{
  const Self & source = mstree::detail::GraftSource<Self>(other);
  m_Geometry = source.m_Geometry;
  m_Grid = source.m_Grid;
  m_Prior = source.m_Prior;
  m_Field = source.m_Field;
  this->Modified();
}

void
MultiscaleModel::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Prior: " << m_Prior << std::endl;
  os << indent << "Size: " << m_Grid.size[0] << " " << m_Grid.size[1] << " " << m_Grid.size[2] << std::endl;
  if (IsStationary())
  {
    os << indent << "Order: " << m_Field->Stationary()->Order() << std::endl;
    os << indent << "Redundancy: " << m_Field->Stationary()->tree.Redundancy() << std::endl;
  }
}

} // namespace itk
