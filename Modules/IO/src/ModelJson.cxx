#include "mstree/detail/ModelJson.h"

#include "mstree/detail/Text.h"

#include <cctype>
#include <set>

namespace mstree::detail
{
namespace
{

constexpr std::size_t DeepestNesting = 12;
constexpr std::size_t MostKeys = 64;

/** A value in memory takes up to 64 bytes, and in the text as few as 2. */
constexpr std::ptrdiff_t MostJsonValues = 1 << 24;

/** It keeps nothing, because the library's parser with a callback takes quadratic time for the objects that it keeps.
 */
void
CheckShape(const std::string & text)
{
  if (std::count(text.begin(), text.end(), ',') >= MostJsonValues)
  {
    throw Error("a model file has at most " + std::to_string(MostJsonValues) + " values");
  }
  std::array<std::set<std::string>, DeepestNesting + 2> keys;
  const auto check = [&](std::size_t depth, Json::parse_event_t event, const Json & parsed) {
    if (depth > DeepestNesting)
    {
      throw Error("the JSON is nested more than " + std::to_string(DeepestNesting) + " deep");
    }
    if (event == Json::parse_event_t::object_start)
    {
      keys[depth + 1].clear();
    }
    else if (event == Json::parse_event_t::key && !keys[depth].insert(Canonical(parsed.get<std::string>())).second)
    {
      throw Error("the key " + parsed.dump() + " appears twice");
    }
    if (keys[depth].size() > MostKeys)
    {
      throw Error("an object has over " + std::to_string(MostKeys) + " keys");
    }
    return false;
  };
  [[maybe_unused]] const Json nothing = Json::parse(text, check, true, true);
}

Json
Parse(const std::string & text)
{
  try
  {
    CheckShape(text);
    return Json::parse(text, nullptr, true, true);
  }
  catch (const Json::exception & error)
  {
    const std::string what = error.what();
    throw Error("not valid JSON (numbers need a decimal point, and names straight quotes):" +
                what.substr(what.find(']') + 1, 300));
  }
}

} // namespace

std::string
Canonical(std::string name)
{
  name.erase(0, name.find_first_not_of(" \t"));
  name.erase(name.find_last_not_of(" \t") + 1);
  std::transform(name.begin(), name.end(), name.begin(), [](unsigned char c) {
    return static_cast<char>(c == '-' || c == ' ' ? '_' : std::tolower(c));
  });
  return name;
}

Json
ParseModel(const std::string & bytes, std::size_t mostBytes, int newestVersion)
{
  CheckBytes("a file of this kind", static_cast<double>(bytes.size()), mostBytes);
  const std::string text = ToUtf8(bytes);
  if (bytes.rfind("\x89PNG", 0) == 0 || text.rfind("ObjectType", 0) == 0 || text.rfind("NRRD", 0) == 0 ||
      bytes.rfind("II*", 0) == 0)
  {
    throw Error("it is an image, but a model file in JSON is needed");
  }
  Json    document = Parse(text);
  Members members(document, "the file");
  if (members.Word("format") != "mstree")
  {
    throw Error(R"("format" must be "mstree")");
  }
  if (const double version = members.Number("version");
      version < 1 || version > newestVersion || version != std::floor(version))
  {
    throw Error("this release reads \"version\" 1" + (newestVersion > 1 ? " to " + std::to_string(newestVersion) : "") +
                " only; the file may come from a newer one");
  }
  Json rest = Json::object();
  for (auto member = document.begin(); member != document.end(); ++member)
  {
    if (members.Has(Canonical(member.key())))
    {
      rest[member.key()] = std::move(member.value());
    }
  }
  return rest;
}

Json
NewModel(const char * kind, int version)
{
  return { { "format", "mstree" }, { "version", version }, { "kind", kind } };
}

} // namespace mstree::detail
