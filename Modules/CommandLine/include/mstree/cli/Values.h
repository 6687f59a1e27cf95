#ifndef mstree_Values_h
#define mstree_Values_h

#include "mstree/cli/Command.h"
#include "mstree/Grid.h"

#include <cstdint>
#include <sstream>
#include <utility>

/** \file
 * From the text of an option to its value. Each function throws UsageError, saying what it expects. */

namespace mstree::cli
{

using Taker = std::function<void(const std::string & text)>;

std::uint64_t
ParseInteger(const std::string & text, std::uint64_t least, std::uint64_t most);

/** `most` may be infinite; the value may not. */
double
ParseReal(const std::string & text, double least, double most);

std::vector<std::string>
Split(const std::string & text, const std::string & separators);

/** Such as 256x256, with spacing 1. */
Grid
ParseSize(const std::string & text);

/** out.tif becomes out.TAG.tif, unless the tag is empty. */
std::string
Tagged(const std::string & path, const std::string & tag);

/** In either letter case. */
bool
HasExtension(const std::string & path, const std::string & extension);

template <typename T>
T
ParseChoice(const std::string & text, const std::vector<std::pair<std::string, T>> & choices)
{
  std::string names;
  for (const auto & [name, value] : choices)
  {
    if (name == text)
    {
      return value;
    }
    names += (names.empty() ? "" : ", ") + name;
  }
  throw UsageError("'" + text + "' is none of " + names);
}

/** These store a file's name in `path`, which must outlive them. */
Taker
TakePath(std::string & path);
Taker
TakeRasterOutput(std::string & path);
Taker
TakeTextOutput(std::string & path);
Taker
TakePngOutput(std::string & path);
Taker
TakePaths(std::vector<std::string> & paths);

/** Likewise for numbers, which may be optional ones. */
template <typename T>
Taker
TakeReal(T & value, double least, double most)
{
  return [=, &value](const std::string & text) { value = ParseReal(text, least, most); };
}

template <typename T>
Taker
TakeInteger(T & value, std::uint64_t least, std::uint64_t most)
{
  return [=, &value](const std::string & text) { value = static_cast<T>(ParseInteger(text, least, most)); };
}

/** Likewise for one of some words. */
template <typename T, typename TValue>
Taker
TakeChoice(TValue & value, const std::vector<std::pair<std::string, T>> & choices)
{
  return [choices, &value](const std::string & text) { value = ParseChoice(text, choices); };
}

template <typename T>
Taker
TakeOnOrOff(T & value)
{
  return TakeChoice<bool>(value, { { "on", true }, { "off", false } });
}

/** The words are the enumerators from 0 to `last`, as they print. */
template <typename T>
Taker
TakeEnum(T & value, T last)
{
  std::vector<std::pair<std::string, T>> choices;
  for (int number = 0; number <= static_cast<int>(last); ++number)
  {
    std::ostringstream word;
    word << static_cast<T>(number);
    choices.emplace_back(word.str(), static_cast<T>(number));
  }
  return TakeChoice(value, choices);
}

Taker
TakeFlag(bool & isSet);

} // namespace mstree::cli

#endif
