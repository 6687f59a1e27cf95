#include "mstree/detail/Formats.h"

#include "BuiltInFormats.h"
#include "FloImageIO.h"
#include "mstree/RasterFile.h"

#include "itkDynamicLoader.h"
#include "itkVersion.h"

#include <algorithm>
#include <mutex>
#include <set>

#ifndef _WIN32
#  include <dlfcn.h>
#endif

namespace mstree::detail
{
namespace
{
namespace fs = std::filesystem;

struct Module
{
  std::string              name;
  std::vector<std::string> extensions;
};

/** As the build has made them, by mstree_add_format_module. */
std::vector<Module>
Modules()
{
  return {
#include "FormatModules.inc"
  };
}

const char * packageFolder = nullptr;

/** Where the file is, or else where an installation would have it. */
fs::path
FindModule(const std::string & file)
{
  std::error_code error;
  const fs::path  own = OwnBinary().parent_path();
  // A plugin's copy of this library lies among the modules, or anywhere.
  const fs::path program = fs::read_symlink("/proc/self/exe", error).parent_path();
  for (const fs::path & folder : { packageFolder != nullptr ? own / packageFolder : own,
                                   own / MSTREE_MODULES_FROM_PROGRAM,
                                   program / MSTREE_MODULES_FROM_PROGRAM })
  {
    if (fs::exists(folder / file, error))
    {
      return (folder / file).lexically_normal();
    }
  }
  return (own / MSTREE_MODULES_FROM_PROGRAM / file).lexically_normal();
}

void
Load(const std::string & name)
{
  static std::mutex      mutex;
  const std::scoped_lock lock(mutex);
  for (const Plugin & plugin : Plugins())
  {
    if (plugin.name == name)
    {
      return;
    }
  }
  const fs::path path = FindModule("mstree" + name + MSTREE_MODULE_SUFFIX);
  const auto     library = path.is_absolute() ? itk::DynamicLoader::OpenLibrary(path.string().c_str()) : nullptr;
  void *         entry = library != nullptr ? itk::DynamicLoader::GetSymbolAddress(library, "itkLoad") : nullptr;
  if (entry == nullptr)
  {
    const char * cause = itk::DynamicLoader::LastError();
    throw Error("the " + name + " module cannot be loaded: " + (cause != nullptr ? cause : path.string()));
  }
  itk::ObjectFactoryBase::RegisterFactory(reinterpret_cast<itk::ObjectFactoryBase * (*)()>(entry)());
}

class ImageIOFactory : public itk::ObjectFactoryBase
{
public:
  ImageIOFactory(const char * name, itk::CreateObjectFunctionBase * maker)
    : m_Name(name)
  {
    RegisterOverride("itkImageIOBase", name, name, true, maker);
  }

  [[nodiscard]] const char *
  GetITKSourceVersion() const override
  {
    return ITK_SOURCE_VERSION;
  }

  [[nodiscard]] const char *
  GetDescription() const override
  {
    return m_Name;
  }

private:
  const char * m_Name;
};

} // namespace

fs::path
OwnBinary()
{
  std::error_code error;
#ifndef _WIN32
  // A library's name is the one it was loaded by. The program's is argv[0], which says nothing certain.
  if (Dl_info own{}; dladdr(static_cast<void *>(&packageFolder), &own) != 0 && fs::path(own.dli_fname).is_absolute())
  {
    return fs::canonical(own.dli_fname, error);
  }
#endif
  return fs::read_symlink("/proc/self/exe", error);
}

std::string
BundledData(const std::string & name)
{
  // From the program, and from a module.
  for (const char * top : { "..", "../.." })
  {
    const fs::path path = (OwnBinary().parent_path() / top / "share/bundled" / name).lexically_normal();
    if (std::error_code error; path.is_absolute() && fs::exists(path, error))
    {
      return path.string();
    }
  }
  return "";
}

void
RegisterImageIO(const char * name, itk::CreateObjectFunctionBase * maker)
{
  for (const itk::ObjectFactoryBase * factory : itk::ObjectFactoryBase::GetRegisteredFactories())
  {
    if (std::string_view(factory->GetDescription()) == name)
    {
      return;
    }
  }
  const itk::ObjectFactoryBase::Pointer factory = new ImageIOFactory(name, maker);
  factory->UnRegister();
  itk::ObjectFactoryBase::RegisterFactory(factory, itk::ObjectFactoryEnums::InsertionPosition::INSERT_AT_FRONT);
}

/** Register.cxx calls it. */
void
RegisterPackage(const char * moduleFolder)
{
  packageFolder = moduleFolder;
  RegisterImageIO("FloImageIO", itk::CreateObjectFunction<FloImageIO>::New());
}

std::string
LowerCase(std::string text)
{
  std::transform(text.begin(), text.end(), text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

std::string
ExtensionOf(const std::string & path, const std::vector<std::string> & extensions)
{
  const std::string name = LowerCase(path);
  std::string       found;
  for (const std::string & own : extensions)
  {
    if (own.size() > found.size() && name.size() >= own.size() && name.substr(name.size() - own.size()) == own)
    {
      found = own;
    }
  }
  return found;
}

void
LoadFormatModules(const std::string & path)
{
  RegisterPlugin("IO", AddBuiltInFormats);
  for (const Module & module : Modules())
  {
    if (path.empty() || !ExtensionOf(path, module.extensions).empty())
    {
      Load(module.name);
    }
  }
}

std::vector<std::string>
ModuleExtensions(const std::string & name)
{
  for (const Module & module : Modules())
  {
    if (module.name == name)
    {
      return module.extensions;
    }
  }
  return {};
}

const Projections *
FindProjections()
{
  LoadFormatModules(".tif");
  const auto found = Extensions<Projections>();
  return found.empty() ? nullptr : found[0];
}

std::vector<RasterFormat>
FormatsFor(const std::string & path, itk::IOFileModeEnum mode)
{
  const bool reads = mode == itk::IOFileModeEnum::ReadMode;
  LoadFormatModules(path);
  std::vector<RasterFormat> formats;
  for (const RasterFormat * format : Extensions<RasterFormat>())
  {
    if (!ExtensionOf(path, format->extensions).empty() && (reads ? !!format->read : format->capacity.dimensions > 0))
    {
      formats.insert(formats.begin(), *format);
    }
  }
  for (const auto & object : itk::ObjectFactoryBase::CreateAllInstance("itkImageIOBase"))
  {
    // GDALImageIO itself comes here.
    const itk::ImageIOBase::Pointer io = dynamic_cast<itk::ImageIOBase *>(object.GetPointer());
    if (formats.empty() && path.size() > 1 && io && io->GetNameOfClass() != std::string("GDALImageIO") &&
        (reads ? io->CanReadFile(path.c_str()) : io->CanWriteFile(path.c_str())))
    {
      const unsigned dimensions = io->SupportsDimension(3) ? 3 : 2;
      formats.push_back(
        ImageIOFormat(io->GetNameOfClass(), {}, [io] { return itk::ImageIOBase::Pointer(io); }, { dimensions }));
    }
  }
  return formats;
}

std::string
UnknownExtension(itk::IOFileModeEnum mode)
{
  LoadFormatModules();
  std::set<std::string> known;
  for (const RasterFormat * format : Extensions<RasterFormat>())
  {
    if (mode == itk::IOFileModeEnum::ReadMode || format->capacity.dimensions > 0)
    {
      known.insert(format->extensions.begin(), format->extensions.end());
    }
  }
  std::string text = "its extension is none of";
  for (const std::string & extension : known)
  {
    text += extension[0] == '.' ? ' ' + extension : "";
  }
  if (FindProjections() == nullptr)
  {
    return text + "; geospatial formats need a build with GDAL";
  }
  return text + (mode == itk::IOFileModeEnum::ReadMode ? ", and GDAL does not know it as a raster" : "");
}

} // namespace mstree::detail

std::string
mstree::RasterExtension(const std::string & path)
{
  // No module is loaded for a name alone.
  RegisterPlugin("IO", detail::AddBuiltInFormats);
  std::vector<std::string> all;
  for (const RasterFormat * format : Extensions<RasterFormat>())
  {
    all.insert(all.end(), format->extensions.begin(), format->extensions.end());
  }
  for (const detail::Module & module : detail::Modules())
  {
    all.insert(all.end(), module.extensions.begin(), module.extensions.end());
  }
  const std::string found = detail::ExtensionOf(path, all);
  return found.size() > 1 ? found : "";
}
