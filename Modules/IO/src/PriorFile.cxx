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

/** Version 2 has the keys that bear only on filling. */
constexpr int NewestPriorVersion = 2;

CellMap
ReadMap(Members & members, const std::string & key)
{
  CellMap map;
  if (members.Has(key))
  {
    Members     own(members.Take(key), '"' + key + '"');
    const Point size = own.Coordinates("size");
    map = { own.Coordinates("origin"), own.Coordinates("spacing"), {}, own.Series("values") };
    std::transform(
      size.begin(), size.end(), map.size.begin(), [](double side) { return WholeNumber<unsigned>(side, "size"); });
    own.Finish();
  }
  return map;
}

void
WriteMap(const CellMap & map, const char * key, Json & object)
{
  if (!map.values.empty())
  {
    object[key] = {
      { "origin", map.origin }, { "spacing", map.spacing }, { "size", map.size }, { "values", map.values }
    };
  }
}

void
ReadFilling(Members & members, Prior & prior)
{
  prior.mean.variance = members.Number("mean_variance", 0);
  prior.bounds = { members.Number("lower_bound", -HUGE_VAL), members.Number("upper_bound", HUGE_VAL) };
  prior.levelsVoids = members.Flag("level_voids");
  for (const Json & object : members.OptionalList("error_scale"))
  {
    Members knot(object, "a point of the error scale");
    prior.errorScale.curve.push_back({ knot.Number("variance"), knot.Number("factor") });
    knot.Finish();
  }
  prior.errorScale.map = ReadMap(members, "error_map");
  if (members.Has("check"))
  {
    prior.check = ReadCheck(members.Take("check"));
  }
  for (const Json & object : members.OptionalList("parts"))
  {
    Members part(object, "part " + std::to_string(prior.parts.size() + 1));
    prior.parts.push_back(ReadPriorMembers(part));
  }
  prior.weight = ReadMap(members, "weight");
  prior.isOfRoots = members.Flag("square_root");
}

/** Only what differs from the defaults. */
Json
WriteFilling(const Prior & prior)
{
  Json       object = Json::object();
  const auto put = [&](const char * key, auto value, auto otherwise) {
    if (value != otherwise)
    {
      object[key] = value;
    }
  };
  put("mean_variance", prior.mean.variance, 0);
  put("lower_bound", prior.bounds.low, -HUGE_VAL);
  put("upper_bound", prior.bounds.high, HUGE_VAL);
  put("level_voids", prior.levelsVoids, false);
  put("square_root", prior.isOfRoots, false);
  for (const auto & [variance, factor] : prior.errorScale.curve)
  {
    object["error_scale"].push_back({ { "variance", variance }, { "factor", factor } });
  }
  WriteMap(prior.errorScale.map, "error_map", object);
  WriteMap(prior.weight, "weight", object);
  if (prior.check)
  {
    object["check"] = WriteCheck(*prior.check);
  }
  for (const Prior & part : prior.parts)
  {
    object["parts"].push_back(WritePriorMembers(part, Json::object()));
  }
  return object;
}

} // namespace

SelfCheck
detail::ReadCheck(const Json & object)
{
  Members   own(object, "the check");
  SelfCheck check{ static_cast<std::size_t>(std::clamp(own.Number("trials"), 0.0, 1e15)),
                   own.Number("rmse"),
                   own.Number("coverage_before"),
                   own.Number("coverage"),
                   own.Number("unexplained"),
                   own.Text("doubt") };
  own.Finish();
  return check;
}

detail::Json
detail::WriteCheck(const SelfCheck & check)
{
  return {
    { "trials", check.trials },     { "rmse", check.rootMeanSquareError }, { "coverage_before", check.coverageBefore },
    { "coverage", check.coverage }, { "unexplained", check.unexplained },  { "doubt", check.doubt }
  };
}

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
    prior.field = ReadTerms(members.List("terms"));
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
  ReadFilling(members, prior);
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
  object.update(WriteFilling(prior));
  return object;
}

Prior
PriorFromJson(const std::string & bytes)
{
  const Json document = ParseModel(bytes, MaximumPriorFileBytes, NewestPriorVersion);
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
  return WritePriorMembers(prior, NewModel("", WriteFilling(prior).empty() ? 1 : NewestPriorVersion)).dump(2) + '\n';
}

} // namespace mstree
