#include "TextureWeightsFile.h"

#include "itkByteSwapper.h"
#include "itksys/Base64.h"

namespace mstree::detail
{
namespace
{

const std::array<std::string, TextureConditions> ConditionNames{ "complete", "gappy", "free" };

/** Long lists of floats are their little-endian bytes in Base64, which is a third of their digits. */
std::string
Packed(std::vector<float> numbers)
{
  itk::ByteSwapper<float>::SwapRangeFromSystemToLittleEndian(numbers.data(), numbers.size());
  std::string text(numbers.size() * sizeof(float) / 3 * 4 + 4, '\0');
  text.resize(itksysBase64_Encode(reinterpret_cast<const unsigned char *>(numbers.data()),
                                  numbers.size() * sizeof(float),
                                  reinterpret_cast<unsigned char *>(text.data()),
                                  0));
  return text;
}

std::vector<float>
Unpacked(Members & members, const std::string & key)
{
  const std::string  text = members.Text(key);
  std::vector<float> numbers(text.size() / 4 * 3 / sizeof(float) + 1);
  const bool         isWhole = !text.empty() && text.size() % 4 == 0;
  const std::size_t  bytes = isWhole ? itksysBase64_Decode(reinterpret_cast<const unsigned char *>(text.data()),
                                                          0,
                                                          reinterpret_cast<unsigned char *>(numbers.data()),
                                                          text.size())
                                     : 0;
  if (!isWhole || bytes % sizeof(float) != 0 || (bytes + 2) / 3 * 4 != text.size())
  {
    throw Error('"' + key + "\" must be 32-bit numbers in Base64");
  }
  numbers.resize(bytes / sizeof(float));
  itk::ByteSwapper<float>::SwapRangeFromSystemToLittleEndian(numbers.data(), numbers.size());
  return numbers;
}

TextureDiscriminant
ReadDiscriminant(const Json & object)
{
  Members             members(object, "a discriminant");
  const auto          condition = std::find(ConditionNames.begin(), ConditionNames.end(), members.Word("condition"));
  TextureDiscriminant own{ members.Count("side"),
                           static_cast<TextureCondition>(condition - ConditionNames.begin()),
                           members.Counts<unsigned>("features"),
                           Unpacked(members, "centres"),
                           Unpacked(members, "scales"),
                           Unpacked(members, "directions"),
                           Unpacked(members, "means"),
                           Unpacked(members, "whiteners"),
                           Unpacked(members, "limits"),
                           members.Number("sharpness"),
                           members.Number("accuracy") };
  members.Finish();
  return own;
}

Json
WriteDiscriminant(const TextureDiscriminant & own)
{
  Json object;
  object["side"] = own.side;
  object["condition"] = ConditionNames.at(static_cast<std::size_t>(own.condition));
  object["accuracy"] = own.accuracy;
  object["sharpness"] = own.sharpness;
  object["features"] = own.features;
  object["centres"] = Packed(own.centres);
  object["scales"] = Packed(own.scales);
  object["directions"] = Packed(own.directions);
  object["means"] = Packed(own.means);
  object["whiteners"] = Packed(own.whiteners);
  object["limits"] = Packed(own.limits);
  return object;
}

} // namespace

TextureWeights
ReadTextureWeights(const Json & object)
{
  Members        members(object, "the weights");
  TextureWeights weights{ { members.Count("bands"),
                            members.Counts<unsigned>("matrix"),
                            members.Series("centres"),
                            members.Series("spreads"),
                            Unpacked(members, "components"),
                            members.Number("contrast"),
                            members.Number("gaps"),
                            Unpacked(members, "trees") } };
  const Json &   all = members.List("discriminants");
  std::transform(all.begin(), all.end(), std::back_inserter(weights.discriminants), ReadDiscriminant);
  weights.calibration = members.Coordinates("calibration");
  weights.pixelAccuracy = members.Number("pixel_accuracy");
  weights.confusionSide = members.Count("confusion_side");
  weights.confusion = members.Counts<unsigned>("confusion");
  weights.isPoseFree = members.Flag("any_pose");
  weights.spacing = members.Coordinates("spacing");
  members.Finish();
  return weights;
}

Json
WriteTextureWeights(const TextureWeights & weights)
{
  const TextureMeasure & measure = weights.measure;
  Json                   object;
  object["spacing"] = weights.spacing;
  object["any_pose"] = weights.isPoseFree;
  object["pixel_accuracy"] = weights.pixelAccuracy;
  object["calibration"] = weights.calibration;
  object["confusion_side"] = weights.confusionSide;
  object["confusion"] = weights.confusion;
  object["bands"] = measure.bands;
  object["matrix"] = measure.matrix;
  object["centres"] = measure.centres;
  object["spreads"] = measure.spreads;
  object["components"] = Packed(measure.components);
  object["contrast"] = measure.contrast;
  object["gaps"] = measure.gaps;
  object["trees"] = Packed(measure.trees);
  for (const TextureDiscriminant & own : weights.discriminants)
  {
    object["discriminants"].push_back(WriteDiscriminant(own));
  }
  return object;
}

} // namespace mstree::detail
