#ifndef mstree_FloImageIO_h
#define mstree_FloImageIO_h

#include "itkImageIOBase.h"

namespace mstree::detail
{

/** Middlebury's .flo: "PIEH", the width and the height, and two floats a pixel, all little-endian. A value above 1e9
 *  is unknown, and NaN in memory. */
class FloImageIO : public itk::ImageIOBase
{
public:
  using Pointer = itk::SmartPointer<FloImageIO>;
  itkFactorylessNewMacro(FloImageIO); // NOLINT(modernize-use-auto): ITK's macro.

  bool
  CanReadFile(const char *) override
  {
    return true;
  }

  bool
  CanWriteFile(const char *) override
  {
    return true;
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
