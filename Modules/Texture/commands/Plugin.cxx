#include "mstree/TextureFile.h"
#include "mstree/cli/Command.h"

namespace mstree
{
namespace cli
{
void
AddTextureTrainCommand(Plugin & plugin);
void
AddTextureClassifyCommand(Plugin & plugin);
void
AddTextureSegmentCommand(Plugin & plugin);
} // namespace cli

namespace plugins
{
void
Texture(Plugin & plugin)
{
  plugin.Add(cli::CommandGroup{
    "texture", "Train, classify and segment textures", "mstree texture train model.json grass.png sand.png" });
  plugin.Add(cli::PriorSource{ "texture", ReadPriorOrClass });
  cli::AddTextureTrainCommand(plugin);
  cli::AddTextureClassifyCommand(plugin);
  cli::AddTextureSegmentCommand(plugin);
}
} // namespace plugins
} // namespace mstree
