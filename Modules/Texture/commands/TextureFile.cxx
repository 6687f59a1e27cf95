#include "mstree/TextureFile.h"

#include "TextureWeightsFile.h"
#include "mstree/PriorFile.h"

#include <climits>

namespace mstree
{
namespace
{
using namespace detail;

PatchModel
ReadPatch(const Json & object)
{
  Members    members(object, "a kind of patch");
  PatchModel patch{ members.Number("share"),      ReadNeighbours(members.List("taps")),
                    members.Number("contrast"),   members.Number("degrees_of_freedom"),
                    members.Number("brightness"), members.Number("brightness_spread") };
  members.Finish();
  return patch;
}

Json
WritePatch(const PatchModel & patch)
{
  return { { "share", patch.share },
           { "contrast", patch.contrast },
           { "degrees_of_freedom", patch.degreesOfFreedom },
           { "brightness", patch.brightness },
           { "brightness_spread", patch.brightnessSpread },
           { "taps", WriteNeighbours(patch.taps) } };
}

TextureLabel
ReadLabel(Members & members)
{
  TextureLabel label{ WholeNumber<std::int32_t>(members.Number("code"), "code"),
                      members.Has("name") ? members.Text("name") : "" };
  if (members.Has("color"))
  {
    std::vector<double> parts = members.Numbers("color");
    parts.resize(3, -1);
    std::transform(parts.begin(), parts.end(), label.color.emplace().begin(), [](double part) {
      return WholeNumber<unsigned char>(part, "color");
    });
  }
  return label;
}

Json
WriteLabel(const TextureLabel & label)
{
  Json object{ { "code", label.code }, { "name", label.name } };
  if (label.color)
  {
    object["color"] = *label.color;
  }
  return object;
}

Texture
ReadTexture(Members & members, const std::string & name)
{
  Members prior(members.Take("prior"), "the prior of " + name);
  Texture texture{ ReadPriorMembers(prior), {} };
  for (const Json & resolution : members.List("resolutions"))
  {
    Members      own(resolution, "a resolution of " + name);
    const Json & patches = own.List("patches");
    std::transform(patches.begin(), patches.end(), std::back_inserter(texture.resolutions.emplace_back()), ReadPatch);
    own.Finish();
  }
  return texture;
}

} // namespace

TextureModel
TextureModelFromJson(const std::string & bytes)
{
  const Json document = ParseModel(bytes, MaximumTextureFileBytes, 2);
  Members    members(document, "the texture model");
  if (const std::string kind = members.Word("kind"); kind != "texture")
  {
    throw Error("its kind is \"" + kind + "\", but a texture model from `mstree texture train` is needed");
  }
  TextureModel model{ members.Count("dimension"), {} };
  for (const Json & object : members.List("classes"))
  {
    const std::string name = "class " + std::to_string(model.classes.size());
    Members           own(object, name);
    if (own.Has("code"))
    {
      model.legend.push_back(ReadLabel(own));
    }
    model.classes.push_back(ReadTexture(own, name));
    own.Finish();
  }
  if (members.Has("weights"))
  {
    model.weights = ReadTextureWeights(members.Take("weights"));
  }
  members.Finish();
  model.Validate();
  return model;
}

TextureModel
ReadTextureModel(const std::string & path)
{
  return ReadModel(path, MaximumTextureFileBytes, TextureModelFromJson);
}

std::string
TextureModelToJson(const TextureModel & model)
{
  model.Validate();
  Json document = NewModel("texture", model.weights || !model.legend.empty() ? 2 : 1);
  document["dimension"] = model.dimension;
  for (std::size_t k = 0; k < model.classes.size(); ++k)
  {
    const Texture & texture = model.classes[k];
    Json            object = model.legend.empty() ? Json::object() : WriteLabel(model.legend[k]);
    object["prior"] = WritePriorMembers(texture.prior, Json::object());
    for (const std::vector<PatchModel> & mixture : texture.resolutions)
    {
      Json patches = Json::array();
      std::transform(mixture.begin(), mixture.end(), std::back_inserter(patches), WritePatch);
      object["resolutions"].push_back({ { "patches", patches } });
    }
    document["classes"].push_back(object);
  }
  if (model.weights)
  {
    document["weights"] = WriteTextureWeights(*model.weights);
  }
  std::string text = document.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
  if (text.size() > MaximumTextureFileBytes)
  {
    throw Error("the model has over " + std::to_string(MaximumTextureFileBytes >> 20U) +
                " MiB; use fewer classes or bands");
  }
  return text;
}

Prior
ReadPriorOrClass(const std::string & path, std::optional<std::size_t> label)
{
  return ReadModel(path, MaximumTextureFileBytes, [&](const std::string & bytes) {
    const Json document = ParseModel(bytes, MaximumTextureFileBytes, INT_MAX);
    if (!label && Members(document, "the prior").Word("kind") != "texture")
    {
      return PriorFromJson(bytes);
    }
    const TextureModel model = TextureModelFromJson(bytes);
    std::string        codes;
    for (std::size_t k = 0; k < model.classes.size(); ++k)
    {
      if (label ? model.CodeOf(k) == static_cast<std::int64_t>(*label) : model.classes.size() == 1)
      {
        return model.classes[k].prior;
      }
      codes += (k > 0 ? ", " : "") + std::to_string(model.CodeOf(k));
    }
    throw Error("it is a texture model: choose one of its classes, which are " + codes);
  });
}

} // namespace mstree
