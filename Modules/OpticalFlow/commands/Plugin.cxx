#include "mstree/cli/Command.h"

namespace mstree
{
namespace cli
{
void
AddFlowCommand(Plugin & plugin);
} // namespace cli

namespace plugins
{
void
OpticalFlow(Plugin & plugin)
{
  cli::AddFlowCommand(plugin);
}
} // namespace plugins
} // namespace mstree
