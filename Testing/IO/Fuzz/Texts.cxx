// The targets that read no image.

#include "IO/Parsers.h"
#include "Stack/commands/StackTimes.h"
#include "Target.h"
#include "mstree/cli/detail/Reading.h"

#include <filesystem>
#include <map>

namespace mstree::plugins
{
#define MSTREE_APPLICATION(name) void name(Plugin & plugin);
#include "Applications.inc"
#undef MSTREE_APPLICATION
} // namespace mstree::plugins

namespace mstree::fuzz
{
namespace
{

std::vector<std::string>
SavedFiles(const std::string & extension, std::vector<std::string> more)
{
  for (const std::filesystem::path path : std::filesystem::directory_iterator(MSTREE_SAVED))
  {
    if (path.extension() == extension)
    {
      more.push_back(Load(path.string()));
    }
  }
  return more;
}

std::vector<cli::Option>
OptionsOf(cli::Command & command)
{
  std::vector<cli::Option> options;
  command.AddOptions(options);
  cli::AddReadingOptions(options);
  return options;
}

/** The commands that have an option, by its name. Names of files and of reference systems are for others to parse. */
const std::multimap<std::string, const cli::CommandMaker *> &
Owners()
{
  static const auto owners = [] {
#define MSTREE_APPLICATION(name) RegisterPlugin(#name, plugins::name);
#include "Applications.inc"
#undef MSTREE_APPLICATION
    std::multimap<std::string, const cli::CommandMaker *> all;
    for (const cli::CommandMaker * maker : Extensions<cli::CommandMaker>())
    {
      for (const cli::Option & option : OptionsOf(*maker->make()))
      {
        if (StartsWith(option.name, "--") && !option.value.empty() && !StartsWith(option.value, "FILE") &&
            option.name != "--crs")
        {
          all.emplace(option.name, maker);
        }
      }
    }
    return all;
  }();
  return owners;
}

/** NAME=TEXT goes to the option whose name is NAME or follows it, in one of the commands that have it. */
void
ParseOption(const std::string & bytes)
{
  const std::string name = bytes.substr(0, bytes.find('='));
  const std::string text = bytes.c_str() + std::min(name.size() + 1, bytes.size());
  if (name == "file")
  {
    Require(std::isfinite(cli::DateIn(text).value_or(0)), "a date is finite");
    return;
  }
  auto owner = Owners().lower_bound(name);
  owner = owner == Owners().end() ? Owners().begin() : owner;
  std::advance(owner, text.size() % Owners().count(owner->first));
  const auto command = owner->second->make();
  for (const cli::Option & option : OptionsOf(*command))
  {
    if (option.name == owner->first)
    {
      option.take(text);
    }
  }
}

} // namespace

Target
Model()
{
  const std::string start = R"({"format": "mstree", "version": 2, "kind": )";
  const std::string map = R"({"origin": [0, 0, 0], "spacing": [1, 1, 1], "size": [2, 1, 1], "values": [1, 2]})";
  return {
    [](const std::string & bytes) { test::TryModel(bytes) ? void() : throw Error("refused"); },
    SavedFiles(
      ".json",
      { start + R"("sar", "preset": "paper", "pixel_size": [1, 2]})",
        start + R"("markov", "preset": "wood"} // A comment.)",
        start + R"("covariance", "terms": [], "lower_bound": 0, "error_scale": [{"variance": 1, "factor": 2}],
                 "error_map": )" +
          map + R"(, "parts": [{"kind": "covariance", "square_root": true, "weight": )" + map +
          R"(, "terms": [{"type": "matern", "variance": 1, "range": [1, 2], "angle": 9, "smoothness": 2}]}]})" })
  };
}

Target
Table()
{
  using namespace std::string_literals;
  return { [](const std::string & bytes) {
            // A mark at the very start is named as the decimal one.
            const DecimalMark named = StartsWith(bytes, ",") ? DecimalMark::Comma : DecimalMark::Dot;
            test::TryTable(bytes, bytes.find_first_of(".,") == 0 ? named : DecimalMark::Detect)
              ? void()
              : throw Error("refused");
          },
           SavedFiles(".csv",
                      { "\xFF\xFEx\0,\0y\0\n\0"s,
                        "Title\n\"x\";y;note\r\n1;\u22122;\"a\nb\"\r\n;NA;\r\n",
                        "# x y\n1 2e3\n",
                        ",\nx|y\n1,5|2\n",
                        ".\nx|y\n1.5|2\n" }) };
}

Target
Option()
{
  return { ParseOption,
           { "--size=9x8x7",
             "--mask-values=-3,8-10,1e3",
             "--mask-bits=1,3-4",
             "--max-memory=1.5GiB",
             "--bounds=-1,inf",
             "--times=2021-03-01T10:30:05Z,20210302,2021-04",
             "--times=1,2.5",
             "--overlap=0.1,0.2",
             "--nodata=nan",
             "--order=8",
             "--preset=fast",
             "--quantiles=0.1,0.9",
             "file=S2A_20210301T103021_B04.tif",
             "file=MOD.A2021060.hdf" } };
}

} // namespace mstree::fuzz
