#include "mstree/cli/Run.h"
#include "mstree/detail/Formats.h"

#include <iostream>
#include <map>

namespace mstree
{
namespace
{

class PluginsCommand : public cli::Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "plugins", "List what is loaded, and from where", "ITK_AUTOLOAD_PATH=my/plugins mstree plugins" };
  }

  void
  AddOptions(std::vector<cli::Option> &) override
  {}

  void
  Execute(cli::Run &) override
  {
    detail::LoadFormatModules();
    for (const Plugin & plugin : Plugins())
    {
      if (plugin.name.empty()) // It only holds what the others share.
      {
        continue;
      }
      std::cout << plugin.name << " (" << (plugin.path.empty() ? "built in" : plugin.path) << ")\n";
      std::map<std::string, std::string> names;
      for (const Plugin::Entry & entry : plugin.entries)
      {
        names[entry.kind] += (names[entry.kind].empty() ? "" : ", ") + entry.name;
      }
      for (const auto & [kind, list] : names)
      {
        std::cout << "  " << kind << ": " << list << '\n';
      }
    }
  }
};

} // namespace

namespace plugins
{
void
CommandLine(Plugin & plugin)
{
  cli::AddCommand<PluginsCommand>(plugin);
}
} // namespace plugins
} // namespace mstree
