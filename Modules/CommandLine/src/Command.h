#ifndef mstree_Command_h
#define mstree_Command_h

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace mstree::pipelines
{
}

namespace mstree::cli
{
using namespace pipelines;

class Run;

/** A mistake on the command line, rather than in the data: the exit status is 2. */
class UsageError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

/** A description of an argument, which keeps CLI11 and its compile time out of the commands' files. */
struct Option
{
  /** "--name", or a word in capitals for a positional argument. */
  std::string name;

  /** What the help calls the value; empty for a flag. If it ends in "...", there may be many, and if in "+", the option
   * may be repeated. */
  std::string value;

  std::string help;

  /** Gets the text that was typed. Whatever it throws is reported as bad usage of this option. */
  std::function<void(const std::string & text)> take;

  bool required = false;
};

/** To add a command: derive from this in a file of its own, declare its factory below, and list it in Main.cxx. */
class Command
{
public:
  struct Help
  {
    /** One word, or a group's and then its own. */
    std::string name;
    std::string summary;
    std::string example;
  };

  Command() = default;
  Command(const Command &) = delete;
  Command(Command &&) = delete;
  Command &
  operator=(const Command &) = delete;
  Command &
  operator=(Command &&) = delete;
  virtual ~Command() = default;

  [[nodiscard]] virtual Help
  Describe() const = 0;

  /** Appends the command's own options, which store their values in this object. */
  virtual void
  AddOptions(std::vector<Option> & options) = 0;

  virtual void
  Execute(Run & run) = 0;
};

std::unique_ptr<Command>
MakeFillCommand();
std::unique_ptr<Command>
MakeDenoiseCommand();
std::unique_ptr<Command>
MakeFitCommand();
std::unique_ptr<Command>
MakeGridCommand();
std::unique_ptr<Command>
MakeFuseCommand();
std::unique_ptr<Command>
MakeFidelityCommand();
std::unique_ptr<Command>
MakeAssimilateCommand();
std::unique_ptr<Command>
MakeSequenceCommand();
std::unique_ptr<Command>
MakeSampleCommand();
std::unique_ptr<Command>
MakeLikelihoodCommand();
std::unique_ptr<Command>
MakeFlowCommand();
std::unique_ptr<Command>
MakeTextureTrainCommand();
std::unique_ptr<Command>
MakeTextureClassifyCommand();
std::unique_ptr<Command>
MakeTextureSegmentCommand();
std::unique_ptr<Command>
MakeSarTrainCommand();
std::unique_ptr<Command>
MakeSarScoreCommand();
std::unique_ptr<Command>
MakeSarDetectCommand();
std::unique_ptr<Command>
MakeSarRocCommand();
std::unique_ptr<Command>
MakeSarWhitenCommand();

} // namespace mstree::cli

#endif
