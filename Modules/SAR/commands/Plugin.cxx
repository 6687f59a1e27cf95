#include "mstree/cli/Command.h"

namespace mstree
{
namespace cli
{
void
AddSarTrainCommand(Plugin & plugin);
void
AddSarScoreCommand(Plugin & plugin);
void
AddSarDetectCommand(Plugin & plugin);
void
AddSarCfarCommand(Plugin & plugin);
void
AddSarRocCommand(Plugin & plugin);
void
AddSarWhitenCommand(Plugin & plugin);
} // namespace cli

namespace plugins
{
void
SAR(Plugin & plugin)
{
  plugin.Add(cli::CommandGroup{ "sar",
                                "Find man-made objects in radar images, and whiten polarizations",
                                "mstree sar train model.json --man-made chips/*.mha --clutter grass.mha" });
  cli::AddSarTrainCommand(plugin);
  cli::AddSarScoreCommand(plugin);
  cli::AddSarDetectCommand(plugin);
  cli::AddSarCfarCommand(plugin);
  cli::AddSarRocCommand(plugin);
  cli::AddSarWhitenCommand(plugin);
}
} // namespace plugins
} // namespace mstree
