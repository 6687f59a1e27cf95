#include "mstree/cli/Command.h"

namespace mstree
{
namespace cli
{
void
AddDenoiseCommand(Plugin & plugin);
} // namespace cli

namespace plugins
{
void
Denoising(Plugin & plugin)
{
  cli::AddDenoiseCommand(plugin);
}
} // namespace plugins
} // namespace mstree
