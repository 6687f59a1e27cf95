// An ordinary ITK plugin that knows nothing of this project: MetaImage's reader and writer, for the extension .strange.

#include "itkMetaImageIO.h"
#include "itkVersion.h"

namespace
{

struct StrangeImageIO : itk::MetaImageIO
{
  using Pointer = itk::SmartPointer<StrangeImageIO>;
  itkFactorylessNewMacro(StrangeImageIO); // NOLINT(modernize-use-auto): ITK's macro.

  bool
  CanReadFile(const char * path) override
  {
    return CanWriteFile(path);
  }

  bool
  CanWriteFile(const char * path) override
  {
    return std::string(path).find(".strange") != std::string::npos;
  }

  void
  Write(const void * buffer) override
  {
    const std::string path = m_FileName;
    m_FileName += ".mha";
    MetaImageIO::Write(buffer);
    std::rename(m_FileName.c_str(), path.c_str());
  }
};

struct Factory : itk::ObjectFactoryBase
{
  using Pointer = itk::SmartPointer<Factory>;
  itkFactorylessNewMacro(Factory); // NOLINT(modernize-use-auto): ITK's macro.

  Factory()
  {
    RegisterOverride("itkImageIOBase", "StrangeImageIO", "", true, itk::CreateObjectFunction<StrangeImageIO>::New());
  }

  [[nodiscard]] const char *
  GetITKSourceVersion() const override
  {
    return ITK_SOURCE_VERSION;
  }

  [[nodiscard]] const char *
  GetDescription() const override
  {
    return "A stranger's format";
  }
};

} // namespace

extern "C" ITK_ABI_EXPORT itk::ObjectFactoryBase *
                          itkLoad()
{
  static const Factory::Pointer factory = Factory::New();
  return factory;
}
