#include "mstree/cli/Command.h"

namespace mstree
{
namespace cli
{
void
AddStackCommand(Plugin & plugin);
} // namespace cli

namespace plugins
{
void
Stack(Plugin & plugin)
{
  cli::AddStackCommand(plugin);
}
} // namespace plugins
} // namespace mstree
