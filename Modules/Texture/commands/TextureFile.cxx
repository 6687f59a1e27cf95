#include "mstree/TextureFile.h"

#include "mstree/detail/ModelJson.h"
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

Texture
ReadTexture(const Json & object, const std::string & name)
{
  Members members(object, name);
  Members prior(members.Take("prior"), "the prior of " + name);
  Texture texture{ ReadPriorMembers(prior), {} };
  for (const Json & resolution : members.List("resolutions"))
  {
    Members      own(resolution, "a resolution of " + name);
    const Json & patches = own.List("patches");
    std::transform(patches.begin(), patches.end(), std::back_inserter(texture.resolutions.emplace_back()), ReadPatch);
    own.Finish();
  }
  members.Finish();
  return texture;
}

} // namespace

TextureModel
TextureModelFromJson(const std::string & bytes)
{
  const Json document = ParseModel(bytes, MaximumTextureFileBytes);
  Members    members(document, "the texture model");
  if (const std::string kind = members.Word("kind"); kind != "texture")
  {
    throw Error("its kind is \"" + kind + "\", but a texture model from `mstree texture train` is needed");
  }
  const double dimension = members.Number("dimension");
  TextureModel model{ dimension == 2 || dimension == 3 ? static_cast<unsigned>(dimension) : 0, {} };
  for (const Json & object : members.List("classes"))
  {
    model.classes.push_back(ReadTexture(object, "class " + std::to_string(model.classes.size())));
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
  Json document = NewModel("texture");
  document["dimension"] = model.dimension;
  for (const Texture & texture : model.classes)
  {
    Json object{ { "prior", WritePriorMembers(texture.prior, Json::object()) } };
    for (const std::vector<PatchModel> & mixture : texture.resolutions)
    {
      Json patches = Json::array();
      std::transform(mixture.begin(), mixture.end(), std::back_inserter(patches), WritePatch);
      object["resolutions"].push_back({ { "patches", patches } });
    }
    document["classes"].push_back(object);
  }
  return document.dump() + '\n';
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
    const std::vector<Texture> classes = TextureModelFromJson(bytes).classes;
    if (label.value_or(classes.size() > 1 ? classes.size() : 0) >= classes.size())
    {
      throw Error("it is a texture model: choose one of its classes, from 0 to " + std::to_string(classes.size() - 1));
    }
    return classes[label.value_or(0)].prior;
  });
}

} // namespace mstree
