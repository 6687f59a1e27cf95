#include "mstree/detail/Limits.h"

#include "mstree/Raster.h"

#include "itksys/SystemInformation.hxx"

#include <filesystem>
#include <fstream>
#include <sstream>

namespace mstree
{
namespace
{

double
PixelsOf(const Grid & grid)
{
  return static_cast<double>(grid.size[0]) * static_cast<double>(grid.size[1]) * static_cast<double>(grid.size[2]);
}

} // namespace

void
detail::CheckBytes(const std::string & what, double bytes, std::uint64_t mostBytes)
{
  if (bytes > static_cast<double>(mostBytes))
  {
    const bool isLarge = mostBytes >> 30U > 0;
    throw Error(what + " has at most " + std::to_string(mostBytes >> (isLarge ? 30U : 20U)) +
                (isLarge ? " GiB" : " MiB"));
  }
}

void
detail::CheckMemory(const std::string & what, double bytes)
{
  // Asking the system takes a millisecond, which a small input need not pay.
  if (bytes < 0x1p27)
  {
    return;
  }
  itksys::SystemInformation system;
  const double              available = 1024 * static_cast<double>(system.GetProcMemoryAvailable());
  if (available > 0 && bytes > available)
  {
    std::ostringstream message;
    message.precision(3);
    message << what << " needs about " << bytes / 0x1p30 << " GiB of memory, and "
            << (available < 1024 * static_cast<double>(system.GetHostMemoryTotal()) ? "this process is limited to "
                                                                                    : "this computer has ")
            << available / 0x1p30;
    throw Error(message.str());
  }
}

void
CheckFitsInMemory(const Grid & grid, double bytesPerPixel)
{
  detail::CheckMemory("an image of " + SizeText(grid) + " pixels", bytesPerPixel * PixelsOf(grid));
}

void
detail::CheckBandCount(double bands)
{
  if (bands < 1 || bands > UINT16_MAX)
  {
    std::ostringstream message;
    message << "it has " << bands << " bands, and the limit is " << UINT16_MAX;
    throw Error(message.str());
  }
}

void
detail::CheckGrid(const Grid & grid)
{
  grid.Validate();
  if (PixelsOf(grid) > 0x1p48)
  {
    throw Error("it has " + SizeText(grid) + " pixels, and the limit is 2^48");
  }
}

std::string
detail::ReadBytes(const std::string & path, std::uint64_t mostBytes)
{
  std::ifstream   file(path, std::ios::binary);
  std::error_code unknown;
  if (!file || std::filesystem::is_directory(path, unknown))
  {
    throw Error("cannot open this file");
  }
  const auto check = [&](std::uintmax_t size) {
    CheckBytes("a file of this kind", static_cast<double>(size), mostBytes);
  };
  std::string bytes;
  if (const std::uintmax_t size = std::filesystem::file_size(path, unknown); !unknown)
  {
    check(size);
    CheckMemory("its text", static_cast<double>(size));
    bytes.reserve(size);
  }
  for (std::array<char, 65536> chunk{}; file; check(bytes.size()))
  {
    file.read(chunk.data(), chunk.size());
    bytes.append(chunk.data(), static_cast<std::size_t>(file.gcount()));
  }
  return bytes;
}

} // namespace mstree
