#include "IO/Parsers.h"
#include "IO/Scratch.h"

#include <set>

namespace mstree::test
{
namespace
{

using Parsers = Scratch;

TEST_F(Parsers, DamagedFilesGiveSomethingSoundOrAnError)
{
  const std::array words{ "-1",   "0",  "1e999", "1e-320", "4294967296", "9223372036854775808", "[]", "{}",
                          "null", "\"", ",",     "\xff",   "\n" };
  std::mt19937     random(1);
  const std::set<std::filesystem::path> files(std::filesystem::directory_iterator(MSTREE_SAVED), {});
  ASSERT_GE(files.size(), 7U);
  for (const std::filesystem::path & file : files)
  {
    const std::string whole = Contents(file.string());
    ASSERT_EQ(TryParsers(whole, "damaged.flo"), 1) << file;
    for (int round = 0; round < 150; ++round)
    {
      std::string       bytes = whole;
      const std::size_t at = std::min(bytes.find_first_of("-0123456789", random() % bytes.size()), bytes.size() - 1);
      const std::size_t number = bytes.find_first_not_of("-0123456789.e", at) - at;
      bytes.replace(round % 3 == 0 ? random() % bytes.size() : at,
                    round % 3 == 0 ? random() % 40 : number,
                    words[random() % words.size()]);
      EXPECT_NO_THROW(TryParsers(bytes, "damaged.flo")) << file << " in round " << round;
    }
  }
}

} // namespace
} // namespace mstree::test
