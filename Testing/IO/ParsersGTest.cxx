#include "IO/Parsers.h"
#include "IO/Scratch.h"

#include <set>

namespace mstree::test
{
namespace
{

using Parsers = Scratch;

bool
TryParser(const std::filesystem::path & file, const std::string & bytes)
{
  if (file.extension() != ".flo")
  {
    return file.extension() == ".csv" ? TryTable(bytes) : TryModel(bytes);
  }
  std::ofstream("damaged.flo", std::ios::binary) << bytes;
  return Attempt([] { return ReadRaster("damaged.flo"); },
                 [&](const Raster & field) { return 12 + 8 * field.bands.at(1).values.size() <= bytes.size(); });
}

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
    ASSERT_TRUE(TryParser(file, whole)) << file;
    for (int round = 0; round < 150; ++round)
    {
      std::string       bytes = whole;
      const std::size_t at = std::min(bytes.find_first_of("-0123456789", random() % bytes.size()), bytes.size() - 1);
      const std::size_t number = bytes.find_first_not_of("-0123456789.e", at) - at;
      bytes.replace(round % 3 == 0 ? random() % bytes.size() : at,
                    round % 3 == 0 ? random() % 40 : number,
                    words[random() % words.size()]);
      EXPECT_NO_THROW(TryParser(file, bytes)) << file << " in round " << round;
    }
  }
}

} // namespace
} // namespace mstree::test
