#include "mstree/detail/FieldModel.h"

#include "mstree/BoxModel.h"

namespace mstree::detail
{
namespace
{

template <typename TModel>
class FieldOf : public FieldModel
{
public:
  FieldOf(const Index & size, TModel && model)
    : m_Size(size)
    , m_Model(std::make_shared<const TModel>(std::move(model)))
  {}

  [[nodiscard]] Index
  Size() const override
  {
    return m_Size;
  }

  [[nodiscard]] GridEstimate
  Estimate(const MeasurementReader & data, const EstimateOptions & options, const Execution & execution) const override
  {
    return mstree::Estimate(*m_Model, data, options, execution);
  }

  [[nodiscard]] GridLikelihood
  Likelihood(const MeasurementReader & data, const LikelihoodOptions & options, const Execution & run) const override
  {
    return mstree::Likelihood(*m_Model, data, options, run);
  }

  [[nodiscard]] std::vector<double>
  Sample(std::uint64_t seed, const Execution & execution) const override
  {
    return mstree::Sample(*m_Model, seed, execution);
  }

  [[nodiscard]] std::shared_ptr<const GridModel>
  Stationary() const override
  {
    if constexpr (std::is_same_v<TModel, GridModel>)
    {
      return m_Model;
    }
    return nullptr;
  }

  [[nodiscard]] std::shared_ptr<const BoxModel>
  Boxes() const override
  {
    if constexpr (std::is_same_v<TModel, GridModel>)
    {
      return std::make_shared<const BoxModel>(BoxModel::From(*m_Model));
    }
    else
    {
      return m_Model;
    }
  }

private:
  Index                         m_Size;
  std::shared_ptr<const TModel> m_Model;
};

} // namespace

std::shared_ptr<const FieldModel>
FieldModel::Of(GridModel model)
{
  const Index size = model.tree.ImageSize();
  return std::make_shared<FieldOf<GridModel>>(size, std::move(model));
}

std::shared_ptr<const FieldModel>
FieldModel::Of(BoxModel model)
{
  const Index size = model.size;
  return std::make_shared<FieldOf<BoxModel>>(size, std::move(model));
}

} // namespace mstree::detail
