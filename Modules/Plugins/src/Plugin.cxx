#include "mstree/Plugin.h"

#include "itkObjectFactoryBase.h"
#include "itkVersion.h"

#include <algorithm>
#include <cstring>
#include <mutex>

namespace mstree
{
namespace
{

/** The version travels in the description, which can be read whatever else has changed. */
constexpr std::string_view Signature = "MultiscaleStochastic plugin, interface ";

std::string
Description(int interfaceVersion)
{
  return std::string(Signature) + std::to_string(interfaceVersion);
}

/** A plugin and its host each have a copy of this class, so it is known by its description and not by its type. */
class Factory : public itk::ObjectFactoryBase
{
public:
  Factory(const std::string & name, int interfaceVersion)
    : plugin{ name }
    , m_Description(Description(interfaceVersion))
  {}

  [[nodiscard]] const char *
  GetITKSourceVersion() const override
  {
    return ITK_SOURCE_VERSION;
  }

  [[nodiscard]] const char *
  GetDescription() const override
  {
    return m_Description.c_str();
  }

  Plugin plugin;

private:
  std::string m_Description;
};

/** ITK's list of factories has no lock of its own. */
std::recursive_mutex registryMutex;

Plugin
PluginOf(itk::ObjectFactoryBase & factory)
{
  const std::string description = factory.GetDescription();
  Plugin            plugin{ description };
  if (description == Description(PluginInterface))
  {
    plugin = static_cast<const Factory &>(factory).plugin;
  }
  else if (description.rfind(Signature, 0) == 0)
  {
    throw Error("the plugin " + std::string(factory.GetLibraryPath()) + " has interface version " +
                description.substr(Signature.size()) + ", and this release has " + std::to_string(PluginInterface) +
                "; build it again, or take its folder out of ITK_AUTOLOAD_PATH");
  }
  for (const std::string & made : factory.GetClassOverrideWithNames())
  {
    plugin.entries.push_back({ "class", made, nullptr });
  }
  // ITK puts a remark in place of the path of a factory that it did not load.
  const char * path = factory.GetLibraryPath();
  plugin.path = std::strncmp(path, "Non-Dynamic", 11) == 0 ? plugin.path : path;
  return plugin;
}

std::vector<Plugin::Entry>
EntriesOfKind(const std::string & kind)
{
  std::vector<Plugin::Entry> entries;
  for (const Plugin & plugin : Plugins())
  {
    for (const Plugin::Entry & entry : plugin.entries)
    {
      if (entry.kind != kind)
      {
        continue;
      }
      if (std::any_of(entries.begin(), entries.end(), [&](const auto & other) { return other.name == entry.name; }))
      {
        throw Error("two plugins have the " + kind + " \"" + entry.name + "\"; the second is " + plugin.name + ' ' +
                    plugin.path);
      }
      entries.push_back(entry);
    }
  }
  return entries;
}

} // namespace

itk::ObjectFactoryBase *
detail::NewFactory(const std::string & name, PluginContents contents, int interfaceVersion)
{
  auto * factory = new Factory(name, interfaceVersion);
  contents(factory->plugin);
  return factory;
}

void
RegisterPlugin(const std::string & name, PluginContents contents)
{
  const std::scoped_lock lock(registryMutex);
  for (const itk::ObjectFactoryBase * factory : itk::ObjectFactoryBase::GetRegisteredFactories())
  {
    if (factory->GetDescription() == Description(PluginInterface) &&
        static_cast<const Factory *>(factory)->plugin.name == name)
    {
      return;
    }
  }
  itk::ObjectFactoryBase::RegisterFactory(detail::NewFactory(name, contents, PluginInterface));
}

std::vector<Plugin>
Plugins()
{
  const std::scoped_lock lock(registryMutex);
  std::vector<Plugin>    plugins;
  for (itk::ObjectFactoryBase * factory : itk::ObjectFactoryBase::GetRegisteredFactories())
  {
    plugins.push_back(PluginOf(*factory));
  }
  // What a user adds comes after what is built in.
  std::stable_partition(plugins.begin(), plugins.end(), [](const Plugin & plugin) { return plugin.path.empty(); });
  return plugins;
}

std::vector<const void *>
detail::ExtensionsOfKind(const std::string & kind)
{
  std::vector<const void *> extensions;
  for (const Plugin::Entry & entry : EntriesOfKind(kind))
  {
    extensions.push_back(entry.extension.get());
  }
  return extensions;
}

const void *
detail::ExtensionNamed(const std::string & kind, const std::string & name)
{
  std::string known;
  for (const Plugin::Entry & entry : EntriesOfKind(kind))
  {
    if (entry.name == name)
    {
      return entry.extension.get();
    }
    known += (known.empty() ? " is none of " : ", ") + entry.name;
  }
  throw Error("the " + kind + " \"" + name + '"' + (known.empty() ? " is unknown" : known) +
              "; if a plugin adds it, put the plugin's folder in ITK_AUTOLOAD_PATH");
}

} // namespace mstree
