#ifndef mstree_FloImageIO_h
#define mstree_FloImageIO_h

#include "mstree/detail/Formats.h"

namespace mstree::detail
{

/** Middlebury's .flo: "PIEH", the width and the height, and two floats a pixel, all little-endian. A value above 1e9
 *  is unknown, and NaN in memory. */
class FloImageIO : public itk::ImageIOBase
{
public:
  using Pointer = itk::SmartPointer<FloImageIO>;
  itkFactorylessNewMacro(FloImageIO); // NOLINT(modernize-use-auto): ITK's macro.

  [[nodiscard]] const char *
  GetNameOfClass() const override
  {
    return "FloImageIO";
  }

  bool
  CanReadFile(const char * path) override
  {
    return CanWriteFile(path);
  }

  bool
  CanWriteFile(const char * path) override
  {
    return !ExtensionOf(path, { ".flo" }).empty();
  }

  void
  ReadImageInformation() override;

  void
  Read(void * buffer) override;

  void
  WriteImageInformation() override
  {}

  void
  Write(const void * buffer) override;
};

} // namespace mstree::detail

#endif
