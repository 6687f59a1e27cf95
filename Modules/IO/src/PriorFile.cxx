#include "mstree/PriorFile.h"

#include "mstree/Extensions.h"
#include "mstree/detail/ModelJson.h"

#include <cmath>

namespace mstree
{
namespace
{
using namespace detail;

Covariance
ReadTerms(const Json & list)
{
  if (!list.is_array())
  {
    throw Error("\"terms\" must be a list");
  }
  Covariance covariance;
  for (const Json & object : list)
  {
    Members          members(object, "term " + std::to_string(covariance.terms.size() + 1));
    CovarianceTerm & term = covariance.terms.emplace_back(TermOfType(members.Word("type")));
    term.variance = members.Number("variance");
    term.range = members.Numbers("range");
    term.angle = members.Has("angle") ? members.Numbers("angle") : std::vector<double>();
    term.smoothness = FamilyOf(term).hasSmoothness ? members.Number("smoothness", term.smoothness) : term.smoothness;
    term.period = term.type == TermType::DampedCosine ? members.Number("period") : term.period;
    members.Finish();
  }
  return covariance;
}

Json
NumberOrList(const std::vector<double> & values)
{
  return values.size() == 1 ? Json(values[0]) : Json(values);
}

Json
WriteTerm(const CovarianceTerm & term)
{
  Json object{ { "type", FamilyOf(term).name }, { "variance", term.variance }, { "range", NumberOrList(term.range) } };
  if (!term.angle.empty())
  {
    object["angle"] = NumberOrList(term.angle);
  }
  if (FamilyOf(term).hasSmoothness)
  {
    object["smoothness"] = term.smoothness;
  }
  if (term.type == TermType::DampedCosine)
  {
    object["period"] = term.period;
  }
  return object;
}

MarkovField
ReadMarkov(Members & members)
{
  MarkovField field = members.Has("preset") ? MarkovField::Named(members.Word("preset"))
                                            : MarkovField{ ReadNeighbours(members.List("neighbours")) };
  field.conditionalVariance = members.Number("conditional_variance", 1);
  return field;
}

} // namespace

std::vector<MarkovField::Neighbour>
detail::ReadNeighbours(const Json & list)
{
  std::vector<MarkovField::Neighbour> neighbours;
  for (const Json & object : list)
  {
    Members     members(object, "neighbour " + std::to_string(neighbours.size() + 1));
    const Point lag = members.Coordinates("lag");
    if (!std::all_of(lag.begin(), lag.end(), [](double step) {
          return step == std::round(step) && std::abs(step) <= MaximumReach;
        }))
    {
      throw Error("a lag needs whole numbers of at most " + std::to_string(MaximumReach) + " pixels");
    }
    neighbours.push_back(
      { { std::lround(lag[0]), std::lround(lag[1]), std::lround(lag[2]) }, members.Number("weight") });
    members.Finish();
  }
  return neighbours;
}

Json
detail::WriteNeighbours(const std::vector<MarkovField::Neighbour> & neighbours)
{
  Json list = Json::array();
  for (const auto & [lag, weight] : neighbours)
  {
    list.push_back({ { "lag", std::vector(lag.begin(), lag.end() - (lag[2] == 0 ? 1 : 0)) }, { "weight", weight } });
  }
  return list;
}

Prior
detail::ReadPriorMembers(Members & members)
{
  Prior             prior;
  const std::string kind = members.Word("kind");
  if (kind == "covariance")
  {
    prior.field = ReadTerms(members.Take("terms"));
  }
  else if (kind == "fractal")
  {
    prior.field = Fractal{ members.Number("variance"), members.Number("exponent"), members.Number("root_variance") };
  }
  else if (kind == "markov")
  {
    prior.field = ReadMarkov(members);
  }
  else
  {
    throw Error("the kind \"" + kind + "\" is not that of a prior, which is covariance, fractal or markov");
  }
  prior.mean = { members.Number("mean", 0), members.Coordinates("mean_gradient"), members.Coordinates("mean_origin") };
  prior.noiseVariance = members.Number("noise_variance", 0);
  prior.noiseRedundancy = members.Number("noise_redundancy", 1);
  prior.hasLocalVariance = members.Flag("local_variance");
  members.Finish();
  return prior;
}

Json
detail::WritePriorMembers(const Prior & prior, Json object)
{
  object["kind"] = std::array{ "covariance", "fractal", "markov" }.at(prior.field.index());
  object["mean"] = prior.mean.value;
  if (prior.mean.gradient != Point{} || prior.mean.origin != Point{})
  {
    object["mean_gradient"] = prior.mean.gradient;
    object["mean_origin"] = prior.mean.origin;
  }
  object["noise_variance"] = prior.noiseVariance;
  if (prior.noiseRedundancy != 1)
  {
    object["noise_redundancy"] = prior.noiseRedundancy;
  }
  if (prior.hasLocalVariance)
  {
    object["local_variance"] = true;
  }
  if (const auto * fractal = std::get_if<Fractal>(&prior.field))
  {
    object["variance"] = fractal->variance;
    object["exponent"] = fractal->exponent;
    object["root_variance"] = fractal->rootVariance;
  }
  else if (const auto * markov = std::get_if<MarkovField>(&prior.field))
  {
    object["conditional_variance"] = markov->conditionalVariance;
    object["neighbours"] = WriteNeighbours(markov->neighbours);
  }
  else
  {
    Json & terms = object["terms"] = Json::array();
    for (const CovarianceTerm & term : std::get<Covariance>(prior.field).terms)
    {
      terms.push_back(WriteTerm(term));
    }
  }
  return object;
}

Prior
PriorFromJson(const std::string & bytes)
{
  const Json document = ParseModel(bytes, MaximumPriorFileBytes);
  Members    members(document, "the prior");
  Prior      prior = ReadPriorMembers(members);
  prior.Validate();
  return prior;
}

Prior
ReadPrior(const std::string & path)
{
  return ReadModel(path, MaximumPriorFileBytes, PriorFromJson);
}

std::string
PriorToJson(const Prior & prior)
{
  prior.Validate();
  return WritePriorMembers(prior, NewModel("")).dump(2) + '\n';
}

} // namespace mstree
