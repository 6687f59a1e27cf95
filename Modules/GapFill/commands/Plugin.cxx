#include "mstree/cli/Command.h"

namespace mstree
{
namespace cli
{
void
AddFillCommand(Plugin & plugin);
void
AddGridCommand(Plugin & plugin);
void
AddFuseCommand(Plugin & plugin);
void
AddFitCommand(Plugin & plugin);
void
AddFidelityCommand(Plugin & plugin);
void
AddSampleCommand(Plugin & plugin);
void
AddLikelihoodCommand(Plugin & plugin);
} // namespace cli

namespace plugins
{
void
GapFill(Plugin & plugin)
{
  cli::AddFillCommand(plugin);
  cli::AddGridCommand(plugin);
  cli::AddFuseCommand(plugin);
  cli::AddFitCommand(plugin);
  cli::AddFidelityCommand(plugin);
  cli::AddSampleCommand(plugin);
  cli::AddLikelihoodCommand(plugin);
}
} // namespace plugins
} // namespace mstree
