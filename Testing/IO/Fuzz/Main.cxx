// libFuzzer's entries. The environment's MSTREE_FUZZ_TARGET names the target, whose seeds go to the folder "seeds".

#include "Target.h"
#include "mstree/cli/Command.h"
#include "mstree/detail/FileSteps.h"

#include "itkObject.h"

#include <filesystem>
#include <map>
#include <random>

// NOLINTBEGIN: the sanitizer's names.
extern "C" void
__lsan_disable();
extern "C" void
__lsan_enable();
// NOLINTEND

namespace
{
mstree::fuzz::Target target;
}

extern "C" int
LLVMFuzzerInitialize(int *, char ***)
{
  using namespace mstree::fuzz;
  const std::map<std::string, Target (*)()> targets{ { "dicom", Dicom },   { "header", Header }, { "map", Map },
                                                     { "model", Model },   { "netcdf", NetCdf }, { "nifti", Nifti },
                                                     { "option", Option }, { "table", Table } };
  mstree::detail::SharedFileSettings().warn = [](const std::string &) {};
  itk::Object::GlobalWarningDisplayOff();
  const char * name = std::getenv("MSTREE_FUZZ_TARGET");
  __lsan_disable(); // GDAL never frees the file systems that we replace at the start.
  target = targets.at(name != nullptr ? name : "")();
  std::filesystem::create_directory("seeds");
  for (std::size_t i = 0; i < target.seeds.size(); ++i)
  {
    Save("seeds/" + std::to_string(i), target.seeds[i]);
    target.parse(target.seeds[i]);
  }
  __lsan_enable();
  return 0;
}

extern "C" int
LLVMFuzzerTestOneInput(const char * bytes, std::size_t size)
{
  try
  {
    target.parse({ bytes, size });
  }
  catch (const mstree::Error &) // NOLINT(bugprone-empty-catch): these three are refusals.
  {}
  catch (const mstree::cli::UsageError &) // NOLINT(bugprone-empty-catch)
  {}
  catch (const itk::ExceptionObject &) // NOLINT(bugprone-empty-catch)
  {}
  return 0;
}

extern "C" std::size_t
LLVMFuzzerMutate(char * bytes, std::size_t size, std::size_t most);

/** Every third change gives a number in the text an extreme value, which changes of bytes would seldom do. */
extern "C" std::size_t
LLVMFuzzerCustomMutator(char * bytes, std::size_t size, std::size_t most, unsigned seed)
{
  constexpr std::array extremes{ "0",
                                 "1",
                                 "2",
                                 "3",
                                 "-1",
                                 "0.5",
                                 "17",
                                 "256",
                                 "65536",
                                 "2147483647",
                                 "4294967295",
                                 "4294967296",
                                 "9223372036854775807",
                                 "1e-320",
                                 "1e-160",
                                 "1e14",
                                 "1e160",
                                 "1.7e308",
                                 "-1.7e308",
                                 "nan",
                                 "inf" };
  std::mt19937         random(seed);
  std::string          text(bytes, size);
  const std::size_t    at = text.find_first_of("-0123456789", random() % (size + 1));
  if (random() % 3 != 0 || at == std::string::npos)
  {
    return LLVMFuzzerMutate(bytes, size, most);
  }
  const std::size_t first = text.find_last_not_of("-0123456789.", at) + 1;
  text.replace(first, text.find_first_not_of("-0123456789.e", at) - first, extremes.at(random() % extremes.size()));
  return text.copy(bytes, most);
}
