#ifndef mstree_Plugin_h
#define mstree_Plugin_h

#include "mstree/Error.h"

#include <memory>
#include <string>
#include <vector>

/** \file
 * Plugins are ITK object factories, so ITK keeps their list and loads those in the folders of ITK_AUTOLOAD_PATH. Each
 * holds extensions: covariance families, realizers, commands and so on. Documentation/Plugins.md shows how to write
 * one. */

namespace itk
{
class ObjectFactoryBase;
}

namespace mstree
{

/** It rises whenever a type that passes between a plugin and its host changes. A plugin must be rebuilt then. */
constexpr int PluginInterface = 1;

/** What a plugin adds. An extension is any struct with a `name`, and a static `Kind` that says what it is. */
struct Plugin
{
  struct Entry
  {
    std::string                 kind;
    std::string                 name;
    std::shared_ptr<const void> extension;
  };

  template <typename TExtension>
  void
  Add(const TExtension & extension)
  {
    entries.push_back({ TExtension::Kind, extension.name, std::make_shared<const TExtension>(extension) });
  }

  std::string name;

  /** The file that it was loaded from; empty if it is part of the program. */
  std::string path{};

  std::vector<Entry> entries{};
};

/** Adds a plugin's extensions. */
using PluginContents = void (*)(Plugin & plugin);

/** Registers a plugin that is part of the program, unless one of that name is there. */
MultiscaleStochastic_EXPORT void
RegisterPlugin(const std::string & name, PluginContents contents);

/** All of ITK's factories. The entries of those that are not ours are the classes that they make, and hold no
 * extension. Throws Error if a plugin has another interface version, as do the functions below. */
MultiscaleStochastic_EXPORT std::vector<Plugin>
                            Plugins();

namespace detail
{

/** Throws Error if two have one name. */
MultiscaleStochastic_EXPORT std::vector<const void *>
                            ExtensionsOfKind(const std::string & kind);

MultiscaleStochastic_EXPORT const void *
ExtensionNamed(const std::string & kind, const std::string & name);

/** It is never freed. */
MultiscaleStochastic_EXPORT itk::ObjectFactoryBase *
                            NewFactory(const std::string & name, PluginContents contents, int interfaceVersion);

} // namespace detail

/** They last as long as the program. */
template <typename TExtension>
std::vector<const TExtension *>
Extensions()
{
  std::vector<const TExtension *> extensions;
  for (const void * extension : detail::ExtensionsOfKind(TExtension::Kind))
  {
    extensions.push_back(static_cast<const TExtension *>(extension));
  }
  return extensions;
}

/** Throws Error, with the names that there are, if no plugin has it. */
template <typename TExtension>
const TExtension &
ExtensionNamed(const std::string & name)
{
  return *static_cast<const TExtension *>(detail::ExtensionNamed(TExtension::Kind, name));
}

} // namespace mstree

#ifdef _WIN32
#  define MSTREE_ENTRY_POINT extern "C" __declspec(dllexport)
#else
#  define MSTREE_ENTRY_POINT extern "C" __attribute__((visibility("default")))
#endif

/** Makes a shared library a plugin. The block that follows gets an mstree::Plugin of the given name, and fills it. */
#define MSTREE_PLUGIN(name, plugin)                                                                                    \
  static void        MstreePluginContents(mstree::Plugin &);                                                           \
  MSTREE_ENTRY_POINT itk::ObjectFactoryBase * itkLoad()                                                                \
  {                                                                                                                    \
    return mstree::detail::NewFactory(name, MstreePluginContents, mstree::PluginInterface);                            \
  }                                                                                                                    \
  static void MstreePluginContents(mstree::Plugin &(plugin))

#endif
