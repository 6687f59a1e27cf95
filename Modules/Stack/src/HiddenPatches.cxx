#include "HiddenPatches.h"

#include "mstree/detail/StackSteps.h"

#include <map>

namespace mstree::detail
{

HiddenPatches::HiddenPatches(const StackModel &               model,
                             const LayerReader &              given,
                             const Index &                    size,
                             const std::vector<std::size_t> & tried,
                             std::uint64_t                    seed)
{
  std::map<std::size_t, std::vector<bool>> ofGroup;
  std::map<std::size_t, std::vector<bool>> ofLayer;
  for (const std::size_t layer : tried)
  {
    const std::vector<double> values = given(layer, { {}, size });
    const auto                known = ArrayOver(values).isFinite().eval();
    const std::size_t         group = model.layers[layer].group;
    if (known.count() >= FewestToHideFrom)
    {
      if (ofGroup.count(group) == 0)
      {
        ofGroup[group] =
          ChooseHeldOut(size, std::vector<bool>(known.data(), known.data() + known.size()), seed + group);
      }
      ofLayer[layer] = ofGroup[group];
      layers.push_back(layer);
    }
  }
  read = [given, size, ofLayer = std::move(ofLayer)](std::size_t layer, const Box & box) {
    std::vector<double> values = given(layer, box);
    if (const auto isHidden = ofLayer.find(layer); isHidden != ofLayer.end())
    {
      auto value = values.begin();
      ForEachPixel(box, [&](const Index & pixel) {
        *value = isHidden->second[LinearIndex(pixel, size)] ? NAN : *value;
        ++value;
      });
    }
    return values;
  };
}

} // namespace mstree::detail
