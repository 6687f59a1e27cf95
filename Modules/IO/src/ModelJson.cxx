#include "mstree/detail/ModelJson.h"

#include "Text.h"

#include <cctype>
#include <filesystem>
#include <fstream>
#include <set>

namespace mstree::detail
{
namespace
{

constexpr int DeepestNesting = 12;

Json
Parse(const std::string & text)
{
  std::vector<std::set<std::string>> keys;
  const auto                         check = [&](int depth, Json::parse_event_t event, const Json & parsed) {
    if (depth > DeepestNesting)
    {
      throw Error("the JSON is nested more than " + std::to_string(DeepestNesting) + " deep");
    }
    if (event == Json::parse_event_t::object_start)
    {
      keys.emplace_back();
    }
    else if (event == Json::parse_event_t::object_end)
    {
      keys.pop_back();
    }
    else if (event == Json::parse_event_t::key &&
             (!keys.back().insert(Canonical(parsed.get<std::string>())).second || keys.back().size() > 64))
    {
      throw Error(keys.back().size() > 64 ? "an object has over 64 keys"
                                          : "the key " + parsed.dump() + " appears twice");
    }
    return true;
  };
  try
  {
    return Json::parse(text, check, true, true);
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
  if (bytes.size() > mostBytes)
  {
    throw Error("a file of this kind has at most " + std::to_string(mostBytes >> 20U) + " MiB");
  }
  const std::string text = ToUtf8(bytes);
  if (bytes.rfind("\x89PNG", 0) == 0 || text.rfind("ObjectType", 0) == 0 || text.rfind("NRRD", 0) == 0 ||
      bytes.rfind("II*", 0) == 0)
  {
    throw Error("it is an image, but a model file in JSON is needed");
  }
  const Json document = Parse(text);
  Members    members(document, "the file");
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
      rest[member.key()] = member.value();
    }
  }
  return rest;
}

Json
NewModel(const char * kind, int version)
{
  return { { "format", "mstree" }, { "version", version }, { "kind", kind } };
}

std::string
ReadBytes(const std::string & path, std::size_t mostBytes)
{
  std::ifstream   file(path, std::ios::binary);
  std::error_code ignored;
  if (!file || std::filesystem::is_directory(path, ignored))
  {
    throw Error("cannot open this file");
  }
  std::string bytes;
  for (std::array<char, 65536> chunk{}; file && bytes.size() <= mostBytes;)
  {
    file.read(chunk.data(), chunk.size());
    bytes.append(chunk.data(), static_cast<std::size_t>(file.gcount()));
  }
  return bytes;
}

} // namespace mstree::detail
