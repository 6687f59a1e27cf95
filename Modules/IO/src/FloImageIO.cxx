#include "FloImageIO.h"

#include "itkByteSwapper.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>

namespace mstree::detail
{
namespace
{

using Header = std::array<std::int32_t, 3>;

/** "PIEH" */
constexpr std::int32_t Magic = 0x48454950;

} // namespace

void
FloImageIO::ReadImageInformation()
{
  Header        header{};
  std::ifstream file(m_FileName, std::ios::binary);
  file.read(reinterpret_cast<char *>(header.data()), sizeof(header));
  itk::ByteSwapper<std::int32_t>::SwapRangeFromSystemToLittleEndian(header.data(), header.size());
  if (!file || header[0] != Magic || header[1] < 1 || header[2] < 1)
  {
    itkExceptionMacro(<< "it does not start as a .flo file does, with PIEH and a size");
  }
  const auto pixels = static_cast<std::uintmax_t>(header[1]) * static_cast<std::uintmax_t>(header[2]);
  if ((std::filesystem::file_size(m_FileName) - sizeof(header)) / (2 * sizeof(float)) < pixels)
  {
    itkExceptionMacro(<< "it is truncated");
  }
  SetNumberOfDimensions(2);
  SetDimensions(0, header[1]);
  SetDimensions(1, header[2]);
  SetComponentType(itk::IOComponentEnum::FLOAT);
  SetPixelType(itk::IOPixelEnum::VECTOR);
  SetNumberOfComponents(2);
}

void
FloImageIO::Read(void * buffer)
{
  std::ifstream file(m_FileName, std::ios::binary);
  if (!file.seekg(sizeof(Header)).read(static_cast<char *>(buffer), GetImageSizeInBytes()))
  {
    itkExceptionMacro(<< "it is truncated");
  }
  auto * values = static_cast<float *>(buffer);
  itk::ByteSwapper<float>::SwapRangeFromSystemToLittleEndian(values, GetImageSizeInComponents());
  std::replace_if(
    values,
    values + GetImageSizeInComponents(),
    [](float value) { return std::abs(value) > 1e9F; },
    std::numeric_limits<float>::quiet_NaN());
}

void
FloImageIO::Write(const void * buffer)
{
  if (GetComponentType() != itk::IOComponentEnum::FLOAT || GetNumberOfComponents() != 2 || GetNumberOfDimensions() != 2)
  {
    itkExceptionMacro(<< "a .flo file holds two floats for each pixel of a 2-D image");
  }
  Header header{ Magic, static_cast<std::int32_t>(GetDimensions(0)), static_cast<std::int32_t>(GetDimensions(1)) };
  const auto *       first = static_cast<const float *>(buffer);
  std::vector<float> values(first, first + GetImageSizeInComponents());
  std::replace_if(
    values.begin(), values.end(), [](float value) { return std::isnan(value); }, 1e10F);
  itk::ByteSwapper<std::int32_t>::SwapRangeFromSystemToLittleEndian(header.data(), header.size());
  itk::ByteSwapper<float>::SwapRangeFromSystemToLittleEndian(values.data(), values.size());

  std::ofstream file(m_FileName, std::ios::binary);
  file.write(reinterpret_cast<const char *>(header.data()), sizeof(header));
  file.write(reinterpret_cast<const char *>(values.data()), GetImageSizeInBytes());
  file.close();
  if (!file)
  {
    itkExceptionMacro(<< std::generic_category().message(errno));
  }
}

} // namespace mstree::detail
