#ifndef mstree_Command_h
#define mstree_Command_h

#include "mstree/Plugin.h"
#include "mstree/Prior.h"

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace mstree::cli
{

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

/** To add a command: derive from this, and give it to AddCommand in a plugin. */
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

/** The extension by which a plugin adds a command. */
struct CommandMaker
{
  static constexpr const char * Kind = "command";

  std::string name;
  std::unique_ptr<Command> (*make)();
};

template <typename TCommand>
void
AddCommand(Plugin & plugin)
{
  plugin.Add(CommandMaker{ TCommand().Describe().name,
                           []() -> std::unique_ptr<Command> { return std::make_unique<TCommand>(); } });
}

/** Describes the first word that several commands share. */
struct CommandGroup
{
  static constexpr const char * Kind = "command group";

  std::string name;
  std::string summary;
  std::string example;
};

/** Lets --prior take a model file of another kind, which is the name, or one of its classes. */
struct PriorSource
{
  static constexpr const char * Kind = "source of priors";

  std::string name;
  Prior (*read)(const std::string & path, std::optional<std::size_t> label);
};

} // namespace mstree::cli

#endif
