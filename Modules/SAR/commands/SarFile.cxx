#include "mstree/SarFile.h"

#include "mstree/detail/ModelJson.h"

namespace mstree
{
namespace
{
using namespace detail;

ScaleAutoregression
ReadAutoregression(const Json & object, const std::string & name)
{
  Members           members(object, name);
  const std::string law = members.Word("residuals");
  if (law != "gaussian" && law != "log_rayleigh")
  {
    throw Error("the residuals of " + name + " must be gaussian or log_rayleigh");
  }
  ScaleAutoregression model{ law == "gaussian" ? ResidualLaw::Gaussian : ResidualLaw::LogRayleigh, {} };
  for (const Json & scale : members.List("scales"))
  {
    Members own(scale, "a scale of " + name);
    model.scales.push_back({ own.Series("coefficients"), own.Number("deviation") });
    own.Finish();
  }
  members.Finish();
  return model;
}

Json
WriteAutoregression(const ScaleAutoregression & model)
{
  Json object{ { "residuals", model.law == ResidualLaw::Gaussian ? "gaussian" : "log_rayleigh" } };
  for (const auto & [coefficients, deviation] : model.scales)
  {
    object["scales"].push_back({ { "coefficients", coefficients }, { "deviation", deviation } });
  }
  return object;
}

SarDiscriminator
ReadDiscriminator(const Json & object)
{
  Members          members(object, "the discriminator");
  const bool       hasWeights = members.Has("weights");
  SarDiscriminator rule{ members.Number("least_diameter"),
                         members.Number("most_diameter"),
                         {},
                         members.Series("mean"),
                         hasWeights ? std::vector<double>() : members.Series("covariance"),
                         members.Series("distances"),
                         members.Number("detection_probability"),
                         hasWeights ? members.Series("weights") : std::vector<double>() };
  for (const Json & name : members.List("features"))
  {
    rule.features.push_back(SarFeatureNamed(name.is_string() ? name.get<std::string>() : name.dump()));
  }
  members.Finish();
  return rule;
}

Json
WriteDiscriminator(const SarDiscriminator & rule)
{
  Json names;
  for (const SarFeature feature : rule.features)
  {
    names.push_back(SarFeatureNames.at(static_cast<std::size_t>(feature)));
  }
  return { { "detection_probability", rule.detectionProbability },
           { "least_diameter", rule.leastDiameter },
           { "most_diameter", rule.mostDiameter },
           { "features", names },
           { "mean", rule.mean },
           { rule.weights.empty() ? "covariance" : "weights", rule.weights.empty() ? rule.covariance : rule.weights },
           { "distances", rule.distances } };
}

} // namespace

SarFeature
SarFeatureNamed(const std::string & name)
{
  std::string known;
  for (std::size_t i = 0; i < SarFeatureNames.size(); ++i)
  {
    if (Canonical(name) == SarFeatureNames[i])
    {
      return static_cast<SarFeature>(i);
    }
    known += ' ' + std::string(SarFeatureNames[i]);
  }
  throw Error("the feature \"" + name.substr(0, 60) + "\" is none of" + known);
}

SarModel
SarModelFromJson(const std::string & bytes)
{
  const Json document = ParseModel(bytes, MaximumSarFileBytes, 2);
  Members    members(document, "the SAR model");
  if (const std::string kind = members.Word("kind"); kind != "sar")
  {
    throw Error("its kind is \"" + kind + "\", but a SAR model from `mstree sar train` is needed");
  }
  SarModel model = ThesisSarModel();
  if (!members.Has("preset"))
  {
    model.manMade = ReadAutoregression(members.Take("man_made"), "the man-made model");
    model.clutter = ReadAutoregression(members.Take("clutter"), "the clutter model");
  }
  else if (members.Word("preset") != "paper")
  {
    throw Error(R"(the only "preset" is "paper")");
  }
  for (const Json & kind : members.OptionalList("other_clutter"))
  {
    model.otherClutter.push_back(ReadAutoregression(kind, "a further kind of clutter"));
  }
  model.isLocal = members.Flag("local");
  model.window = members.Has("window") ? members.Count("window") : model.window;
  if (members.Has("pixel_size"))
  {
    const std::vector<double> size = members.Series("pixel_size");
    if (size.size() != 2)
    {
      throw Error(R"("pixel_size" must have 2 numbers)");
    }
    model.pixelSize = { size[0], size[1] };
  }
  if (members.Has("prescreener"))
  {
    Members own(members.Take("prescreener"), "the prescreener");
    model.prescreener = {
      own.Number("target_length"), own.Number("guard"), own.Number("ring"), own.Number("threshold")
    };
    own.Finish();
  }
  if (members.Has("discriminator"))
  {
    model.discriminator = ReadDiscriminator(members.Take("discriminator"));
  }
  members.Finish();
  model.Validate();
  return model;
}

SarModel
ReadSarModel(const std::string & path)
{
  return ReadModel(path, MaximumSarFileBytes, SarModelFromJson);
}

std::string
SarModelToJson(const SarModel & model)
{
  model.Validate();
  const bool isFirstVersion =
    !model.isLocal && model.otherClutter.empty() && (!model.discriminator || model.discriminator->weights.empty());
  Json document = NewModel("sar", isFirstVersion ? 1 : 2);
  if (model.isLocal)
  {
    document["local"] = true;
  }
  document["window"] = model.window;
  if (model.pixelSize)
  {
    document["pixel_size"] = *model.pixelSize;
  }
  document["man_made"] = WriteAutoregression(model.manMade);
  document["clutter"] = WriteAutoregression(model.clutter);
  for (const ScaleAutoregression & kind : model.otherClutter)
  {
    document["other_clutter"].push_back(WriteAutoregression(kind));
  }
  document["prescreener"] = { { "target_length", model.prescreener.targetLength },
                              { "guard", model.prescreener.guard },
                              { "ring", model.prescreener.ring },
                              { "threshold", model.prescreener.threshold } };
  if (model.discriminator)
  {
    document["discriminator"] = WriteDiscriminator(*model.discriminator);
  }
  return document.dump(1) + '\n';
}

} // namespace mstree
