#include "mstree/cli/Command.h"
#include "Interruption.h"
#include "mstree/cli/Run.h"
#include "mstree/Describe.h"
#include "mstree/Extensions.h"

#include "itkObject.h"

#include <CLI/CLI.hpp>

#include <iostream>

#ifdef __GLIBC__
#  include <malloc.h>
#endif

namespace mstree::plugins
{
#define MSTREE_APPLICATION(name) void name(Plugin & plugin);
#include "Applications.inc"
MSTREE_APPLICATION(CommandLine)
#undef MSTREE_APPLICATION
} // namespace mstree::plugins

namespace mstree::cli
{
namespace
{

constexpr int BadData = 1;
constexpr int BadUsage = 2;

void
Declare(CLI::App & parser, const Option & option)
{
  const auto take = [option](const std::string & text) {
    try
    {
      option.take(text);
    }
    catch (const std::runtime_error & error)
    {
      throw UsageError(option.name + ": " + error.what());
    }
  };
  if (option.value.empty())
  {
    parser.add_flag_callback(
      option.name, [take] { take(""); }, option.help);
  }
  else if (option.value.back() == '.' || option.value.back() == '+')
  {
    const auto takeAll = [take](const std::vector<std::string> & texts) {
      std::for_each(texts.begin(), texts.end(), take);
    };
    parser.add_option_function<std::vector<std::string>>(option.name, takeAll, option.help)
      ->type_name(option.value.substr(0, option.value.find_first_of(".+")))
      ->allow_extra_args(option.value.back() == '.')
      ->required(option.required);
  }
  else
  {
    parser.add_option_function<std::string>(option.name, take, option.help)
      ->type_name(option.value)
      ->required(option.required);
  }
}

CLI::App *
GroupNamed(CLI::App & parser, const std::string & name)
{
  const auto known = parser.get_subcommands([&](const CLI::App * own) { return own->get_name() == name; });
  CLI::App * group = known.empty() ? parser.add_subcommand(name)->require_subcommand(1) : known[0];
  for (const CommandGroup * own : Extensions<CommandGroup>())
  {
    if (own->name == name)
    {
      group->description(own->summary)->footer("Example:\n  " + own->example);
    }
  }
  return group;
}

void
RegisterBuiltInPlugins()
{
#define MSTREE_APPLICATION(name) RegisterPlugin(#name, plugins::name);
#include "Applications.inc"
#undef MSTREE_APPLICATION
  RegisterCoreExtensions();
  RegisterPlugin("CommandLine", plugins::CommandLine);
}

void
ParseAndExecute(int argc, char ** argv, Run & run, std::string & usage)
{
  CLI::App parser("Gap filling, denoising, optical flow, texture, SAR, likelihoods and samples, by Gaussian models on "
                  "multiscale trees.",
                  "mstree");
  parser.set_version_flag("--version", "mstree " MSTREE_VERSION);
  parser.footer("Example:\n  mstree fill gappy.tif filled.tif --stddev sd.tif --plot fill.png\n\n"
                "mstree COMMAND --help lists a command's options.");
  parser.require_subcommand(0, 1);

  std::vector<std::unique_ptr<Command>> commands;
  for (const CommandMaker * maker : Extensions<CommandMaker>())
  {
    commands.push_back(maker->make());
  }
  std::map<const CLI::App *, Command *> byParser;
  for (const auto & command : commands)
  {
    const Command::Help help = command->Describe();
    const std::size_t   blank = help.name.find(' ');
    CLI::App *          group = blank == std::string::npos ? &parser : GroupNamed(parser, help.name.substr(0, blank));
    CLI::App *          subparser = group->add_subcommand(help.name.substr(blank + 1), help.summary);
    byParser[subparser] = command.get();
    subparser->footer("Example:\n  " + help.example);
    subparser->preparse_callback([&usage, help](std::size_t) { usage = "mstree " + help.name; });
    if (std::find(argv, argv + argc, subparser->get_name()) == argv + argc) // Declaring options is slow.
    {
      continue;
    }
    std::vector<Option> options;
    command->AddOptions(options);
    run.AddOptions(options);
    for (const Option & option : options)
    {
      Declare(*subparser, option);
    }
  }

  if (const std::string word = argc > 1 ? argv[1] : "-";
      word[0] != '-' && parser.get_subcommands([&](const CLI::App * own) { return own->get_name() == word; }).empty())
  {
    throw UsageError("'" + word + "' is no command; if a plugin adds it, put the plugin's folder in ITK_AUTOLOAD_PATH");
  }
  try
  {
    parser.parse(argc, argv);
  }
  catch (const CLI::Success & request)
  {
    parser.exit(request);
    return;
  }
  catch (const CLI::ParseError & error)
  {
    throw UsageError(error.what());
  }
  for (const auto & [subparser, command] : byParser)
  {
    if (subparser->parsed())
    {
      run.Execute(*command);
      return;
    }
  }
  throw UsageError("a command is needed");
}

int
Main(int argc, char ** argv)
{
  // ITK's warnings name source lines and addresses; what matters to a user arrives as an exception.
  itk::Object::GlobalWarningDisplayOff();

#ifdef __GLIBC__
  // Fresh pages cost a tenth of a short run, so small images reuse what the step before them freed.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif

  Run         run;
  std::string usage = "mstree";
  const auto  fail = [&](int status, const std::string & message) {
    run.ClearProgress();
    std::cerr << "mstree: " << message << '\n';
    if (status == BadUsage)
    {
      std::cerr << "Try '" << usage << " --help'.\n";
    }
    return status;
  };
  try
  {
    RegisterBuiltInPlugins();
    ParseAndExecute(argc, argv, run, usage);
    return 0;
  }
  catch (const Interrupted &)
  {
    return fail(BadData, "interrupted; no output was written");
  }
  catch (const UsageError & error)
  {
    return fail(BadUsage, error.what());
  }
  catch (const OutputClash & error)
  {
    return fail(BadUsage, error.what());
  }
  catch (const itk::ExceptionObject & error)
  {
    return fail(BadData, Describe(error));
  }
  catch (const std::bad_alloc &)
  {
    return fail(BadData, "there is not enough memory");
  }
  catch (const std::exception & error)
  {
    return fail(BadData, error.what());
  }
}

} // namespace
} // namespace mstree::cli

int
main(int argc, char ** argv)
{
  mstree::cli::CatchInterruptions();
  const int status = mstree::cli::Main(argc, argv);
  if (status != 0)
  {
    mstree::cli::EndIfInterrupted();
  }
  return status;
}
