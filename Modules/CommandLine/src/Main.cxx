#include "Command.h"
#include "Interruption.h"
#include "Run.h"
#include "mstree/Describe.h"

#include "itkObject.h"

#include <CLI/CLI.hpp>

#include <iostream>

#ifdef __GLIBC__
#  include <malloc.h>
#endif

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

  const std::array commands{ MakeFillCommand(),
                             MakeDenoiseCommand(),
                             MakeGridCommand(),
                             MakeFuseCommand(),
                             MakeFitCommand(),
                             MakeFidelityCommand(),
                             MakeAssimilateCommand(),
                             MakeSequenceCommand(),
                             MakeSampleCommand(),
                             MakeLikelihoodCommand(),
                             MakeFlowCommand(),
                             MakeTextureTrainCommand(),
                             MakeTextureClassifyCommand(),
                             MakeTextureSegmentCommand(),
                             MakeSarTrainCommand(),
                             MakeSarScoreCommand(),
                             MakeSarDetectCommand(),
                             MakeSarRocCommand(),
                             MakeSarWhitenCommand() };
  parser.add_subcommand("texture", "Train, classify and segment textures")
    ->require_subcommand(1)
    ->footer("Example:\n  mstree texture train model.json grass.png sand.png");
  parser.add_subcommand("sar", "Find man-made objects in complex radar images, and whiten polarizations")
    ->require_subcommand(1)
    ->footer("Example:\n  mstree sar train model.json --man-made chips/*.mha --clutter grass.mha");
  std::map<const CLI::App *, Command *> byParser;
  for (const auto & command : commands)
  {
    const Command::Help help = command->Describe();
    const std::size_t   blank = help.name.find(' ');
    CLI::App * group = blank == std::string::npos ? &parser : parser.get_subcommand(help.name.substr(0, blank));
    CLI::App * subparser = group->add_subcommand(help.name.substr(blank + 1), help.summary);
    byParser[subparser] = command.get();
    subparser->footer("Example:\n  " + help.example);
    subparser->preparse_callback([&usage, help](std::size_t) { usage = "mstree " + help.name; });
    std::vector<Option> options;
    command->AddOptions(options);
    run.AddOptions(options);
    for (const Option & option : options)
    {
      Declare(*subparser, option);
    }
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
