#include "mstree/cli/Command.h"

namespace mstree
{
namespace cli
{
void
AddAssimilateCommand(Plugin & plugin);
void
AddSequenceCommand(Plugin & plugin);
} // namespace cli

namespace plugins
{
void
Dynamics(Plugin & plugin)
{
  cli::AddAssimilateCommand(plugin);
  cli::AddSequenceCommand(plugin);
}
} // namespace plugins
} // namespace mstree
