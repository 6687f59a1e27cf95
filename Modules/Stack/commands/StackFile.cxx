#include "mstree/StackFile.h"

#include "mstree/detail/ModelJson.h"

#include <cmath>

namespace mstree
{
namespace
{
using detail::Json;
using detail::Members;

const std::array<std::pair<const char *, ErrorScale StackModel::*>, 3> StackCurves{
  { { "own_factor", &StackModel::ownFactor },
    { "trust", &StackModel::trust },
    { "share_factor", &StackModel::shareFactor } }
};

StackModel::Layer
ReadLayer(Members members)
{
  StackModel::Layer layer{ members.Number("offset"),
                           members.Number("scale"),
                           members.Count("prior"),
                           members.Count("rest_prior"),
                           members.Count("group") };
  layer.bounds = { members.Number("low", -HUGE_VAL), members.Number("high", HUGE_VAL) };
  layer.exposure = members.Number("exposure", 1);
  if (members.Has("sources"))
  {
    layer.sources = members.Counts<std::size_t>("sources");
    layer.weights = members.Series("weights");
    layer.variance = members.Number("variance");
  }
  members.Finish();
  return layer;
}

Json
WriteLayer(const StackModel::Layer & layer)
{
  Json object{ { "offset", layer.offset },        { "scale", layer.scale }, { "prior", layer.prior },
               { "rest_prior", layer.restPrior }, { "group", layer.group }, { "exposure", layer.exposure } };
  for (const auto & [key, bound] : { std::pair("low", layer.bounds.low), std::pair("high", layer.bounds.high) })
  {
    if (std::isfinite(bound))
    {
      object[key] = bound;
    }
  }
  if (!layer.sources.empty())
  {
    object.update({ { "sources", layer.sources }, { "weights", layer.weights }, { "variance", layer.variance } });
  }
  return object;
}

/** Each covariance is its lower triangle, row by row, and they follow each other in one list. */
template <typename TBlock, typename TVisitor>
void
ForEachCovariance(TBlock & block, const TVisitor & visit)
{
  for (auto & covariance : block.covariances)
  {
    for (Eigen::Index i = 0; i < covariance.rows(); ++i)
    {
      for (Eigen::Index j = 0; j <= i; ++j)
      {
        visit(covariance(i, j), covariance(j, i));
      }
    }
  }
}

StackModel::Block
ReadBlock(Members members)
{
  StackModel::Block block{ members.Counts<std::size_t>("layers"), members.Count("begin"), members.Count("end") };
  const std::vector<double> means = members.Series("means");
  const std::vector<double> numbers = members.Series("covariances");
  const std::size_t         count = block.layers.size();
  members.Finish();
  if (numbers.size() != StackModel::Scales * count * (count + 1) / 2)
  {
    throw Error("a block's \"covariances\" need a lower triangle for each of " + std::to_string(StackModel::Scales) +
                " scales");
  }
  block.means = Vector::Map(means.data(), means.size());
  block.covariances.fill(Matrix::Zero(count, count));
  auto next = numbers.begin();
  ForEachCovariance(block, [&](double & lower, double & upper) { lower = upper = *next++; });
  return block;
}

Json
WriteBlock(const StackModel::Block & block)
{
  std::vector<double> numbers;
  ForEachCovariance(block, [&](double lower, double) { numbers.push_back(lower); });
  return { { "layers", block.layers },
           { "begin", block.begin },
           { "end", block.end },
           { "means", std::vector<double>(block.means.data(), block.means.data() + block.means.size()) },
           { "covariances", numbers } };
}

} // namespace

StackModel
StackModelFromJson(const std::string & bytes)
{
  const Json document = detail::ParseModel(bytes, MaximumStackFileBytes);
  Members    members(document, "the model");
  if (const std::string kind = members.Word("kind"); kind != "stack")
  {
    throw Error("its kind is \"" + kind + "\", but a stack's model is needed");
  }
  StackModel model;
  for (const Json & object : members.List("layers"))
  {
    model.layers.push_back(ReadLayer({ object, "layer " + std::to_string(model.layers.size() + 1) }));
  }
  for (const Json & object : members.List("priors"))
  {
    Members own(object, "prior " + std::to_string(model.priors.size() + 1));
    model.priors.push_back(detail::ReadPriorMembers(own));
  }
  for (const Json & object : members.List("blocks"))
  {
    model.blocks.push_back(ReadBlock({ object, "block " + std::to_string(model.blocks.size() + 1) }));
  }
  for (const auto & [key, curve] : StackCurves)
  {
    for (const Json & object : members.OptionalList(key))
    {
      Members knot(object, std::string("a point of \"") + key + '"');
      (model.*curve).curve.push_back({ knot.Number("at"), knot.Number("factor") });
      knot.Finish();
    }
  }
  if (members.Has("check"))
  {
    model.check = detail::ReadCheck(members.Take("check"));
  }
  members.Finish();
  model.Validate();
  return model;
}

StackModel
ReadStackModel(const std::string & path)
{
  return detail::ReadModel(path, MaximumStackFileBytes, StackModelFromJson);
}

std::string
StackModelToJson(const StackModel & model)
{
  model.Validate();
  Json       document = detail::NewModel("stack");
  const auto put = [&](const char * key, const auto & items, const auto & write) {
    Json & list = document[key] = Json::array();
    std::transform(items.begin(), items.end(), std::back_inserter(list), write);
  };
  if (model.check)
  {
    document["check"] = detail::WriteCheck(*model.check);
  }
  for (const auto & [key, curve] : StackCurves)
  {
    put(key, (model.*curve).curve, [](const auto & knot) { return Json{ { "at", knot[0] }, { "factor", knot[1] } }; });
  }
  put("layers", model.layers, WriteLayer);
  put("priors", model.priors, [](const Prior & prior) { return detail::WritePriorMembers(prior, Json::object()); });
  put("blocks", model.blocks, WriteBlock);
  return document.dump(1) + '\n';
}

} // namespace mstree
