#include "mstree/cli/Command.h"

namespace mstree
{
namespace cli
{
void
AddFlowCommand(Plugin & plugin);
void
AddRegisterCommand(Plugin & plugin);
void
AddWarpCommand(Plugin & plugin);
} // namespace cli

namespace plugins
{
void
OpticalFlow(Plugin & plugin)
{
  cli::AddFlowCommand(plugin);
  cli::AddRegisterCommand(plugin);
  cli::AddWarpCommand(plugin);
}
} // namespace plugins
} // namespace mstree
