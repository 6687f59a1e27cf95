#include "mstree/cli/Values.h"

#include "mstree/RasterFile.h"

#include <charconv>
#include <cmath>
#include <cstdlib>
#include <sstream>

namespace mstree::cli
{

std::uint64_t
ParseInteger(const std::string & text, std::uint64_t least, std::uint64_t most)
{
  std::uint64_t value = 0;
  const char *  end = text.data() + text.size();
  const auto    result = std::from_chars(text.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end || value < least || value > most)
  {
    throw UsageError("'" + text + "' is not a whole number from " + std::to_string(least) + " to " +
                     std::to_string(most));
  }
  return value;
}

double
ParseReal(const std::string & text, double least, double most)
{
  char *       end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  if (text.empty() || *end != '\0' || !std::isfinite(value) || value < least || value > most)
  {
    std::ostringstream message;
    message << "'" << text << "' is not a number from " << least << " to " << most;
    throw UsageError(message.str());
  }
  return value;
}

std::vector<std::string>
Split(const std::string & text, const std::string & separators)
{
  std::vector<std::string> parts(1);
  for (const char character : text)
  {
    if (separators.find(character) == std::string::npos)
    {
      parts.back() += character;
    }
    else
    {
      parts.emplace_back();
    }
  }
  return parts;
}

Grid
ParseSize(const std::string & text)
{
  const std::vector<std::string> parts = Split(text, "xX");
  if (parts.size() > MaximumDimension)
  {
    throw UsageError("an image has at most 3 axes");
  }
  Grid grid;
  grid.dimension = static_cast<unsigned>(parts.size());
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    grid.size[axis] = static_cast<std::ptrdiff_t>(ParseInteger(parts[axis], 1, std::numeric_limits<int>::max()));
  }
  constexpr double BytesPerPixel = 24;
  CheckFitsInMemory(grid, BytesPerPixel);
  return grid;
}

std::string
Tagged(const std::string & path, const std::string & tag)
{
  const std::size_t extension =
    std::max(RasterExtension(path).size(), std::filesystem::path(path).extension().string().size());
  return tag.empty() ? path : std::string(path).insert(path.size() - extension, '.' + tag);
}

bool
HasExtension(const std::string & path, const std::string & extension)
{
  return path.size() >= extension.size() &&
         std::equal(extension.rbegin(), extension.rend(), path.rbegin(), [](char lower, unsigned char own) {
           return lower == std::tolower(own);
         });
}

Taker
TakePath(std::string & path)
{
  return [&path](const std::string & text) {
    if (text.empty())
    {
      throw UsageError("the file's name is empty");
    }
    path = text;
  };
}

Taker
TakeRasterOutput(std::string & path)
{
  return [&path](const std::string & text) {
    CheckRasterName(text);
    path = text;
  };
}

Taker
TakeTextOutput(std::string & path)
{
  return [&path](const std::string & text) {
    // Arguments in the wrong order must not cost anyone an image.
    if (!RasterExtension(text).empty())
    {
      throw UsageError(text + " is the name of an image, but this output is text");
    }
    TakePath(path)(text);
  };
}

Taker
TakePngOutput(std::string & path)
{
  return [&path](const std::string & text) {
    if (RasterExtension(text) != ".png")
    {
      throw UsageError("the picture is a PNG, so its name must end in .png");
    }
    path = text;
  };
}

Taker
TakePaths(std::vector<std::string> & paths)
{
  return [&paths](const std::string & text) { TakePath(paths.emplace_back())(text); };
}

Taker
TakeFlag(bool & isSet)
{
  return [&isSet](const std::string &) { isSet = true; };
}

} // namespace mstree::cli
