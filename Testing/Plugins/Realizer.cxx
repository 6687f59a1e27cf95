#include "mstree/Extensions.h"

MSTREE_PLUGIN("Single leaf", plugin)
{
  using namespace mstree;
  plugin.Add(Realizer{
    "dense", [](const Prior & prior, const Grid & grid, RealizationOptions options, const Execution & execution) {
      options.order = MaximumOrder;
      options.overlap = {};
      return Realize(prior, grid, options, execution);
    } });
}
