#include "Reference/Refusal.h"
#include "mstree/Error.h"
#include "mstree/TableInput.h"

#include <random>
#include <regex>

namespace mstree::test
{
namespace
{

using Columns = std::vector<std::vector<double>>;

const std::vector<std::string> Names{ "h\xC3\xB6he", "x" };
const Columns                  Clean{ { -2.5, 1234.5, 3e-4 }, { 1, 2, 3 } };

/** From Latin-1. */
std::string
Wide(const std::string & text, std::size_t width, bool isBigEndian)
{
  std::string bytes;
  for (const char character : text)
  {
    bytes += isBigEndian ? std::string(width - 1, 0) + character : character + std::string(width - 1, 0);
  }
  return bytes;
}

TEST(Tables, AsPeopleSaveThemGiveTheCleanNumbers)
{
  const std::string latin = "X,name,H\xD6HE\n1,a,-2.5\n2,b,1234.5\n3,c,3e-4\n";
  const std::string plain = "x,name,h\xC3\xB6he\n1,a,-2.5\n2,b,1234.5\n3,c,3e-4";
  const auto with = [&](const char * from, const char * to) { return std::regex_replace(plain, std::regex(from), to); };
  for (const std::string & text : { plain,
                                    latin,
                                    "\xEF\xBB\xBF" + plain,
                                    "\xFF\xFE" + Wide(latin, 2, false),
                                    Wide(latin, 2, true),
                                    Wide(latin, 4, false),
                                    with("\n", "\r\n"),
                                    with("\n", "\r"),
                                    with("\n", ",,\n\n,,\n"),
                                    with(",", "\t"),
                                    with(",", " | "),
                                    with(",", "   "),
                                    "sep=;\n" + with(",", ";"),
                                    "Survey of x and h\xC3\xB6he , 2024 \"final\n\n" + plain + "\n# end",
                                    with(",b,", ",\"b, \"\"c\"\"\nd\","),
                                    with("-2",
                                         "\xE2\x88\x92"
                                         "2"),
                                    with("1234.5", "\"1,234.5\""),
                                    with("1234.5", "1 234.5"),
                                    with("\n2", "\n4,z,NA\n,z,1\n5\n2"),
                                    std::string("x;h\xF6he\n1;-2,5\n2;1.234,5\n3;3E-04\n") })
  {
    EXPECT_EQ(NumberTableFromText(text, Names).columns, Clean) << text;
  }
  const NumberTable table = NumberTableFromText("title\n" + with("\n2", "\n4,z,n/a\n,z,1\n2"), Names);
  EXPECT_EQ(table.skippedRows, 2U);
  EXPECT_EQ(table.firstSkippedLine, 4U);
  EXPECT_EQ(table.lines, (std::vector<std::uint32_t>{ 3, 6, 7 }));
}

TEST(Tables, NameWhatIsWrongOrAmbiguous)
{
  const auto refuses = [](const std::string & text, const char * cause) {
    ExpectRefusal([&] { NumberTableFromText(text, { "x", "y" }); }, cause);
  };
  refuses("", "empty");
  refuses("title\nx,z\n1,2", "line 2 has x, z");
  refuses("x,y,y\n1,2,3", "two columns");
  refuses("x,y\n1,2\n1,2,5", "line 3 has 3 cells");
  refuses("x,y\n1,12 mm", "line 2: \"12 mm\" in column y");
  refuses("x,y\n1,\"2", "never closes");
  refuses("x\ty\n1\t1,234", "line 2: 1,234 may be");
  refuses("x;y\n1,5;1.234", "--decimal");
  refuses("PK\x03\x04x,y", "save it as CSV");
  EXPECT_EQ(NumberTableFromText("x\n\"1,234\"", { "x" }, DecimalMark::Dot).columns, Columns{ { 1234 } });
  EXPECT_EQ(NumberTableFromText("x\n\"1,234\"", { "x" }, DecimalMark::Comma).columns, Columns{ { 1.234 } });
}

TEST(Tables, AnyBytesGiveFiniteColumnsOrAnError)
{
  std::mt19937      random(1);
  const std::string alphabet("0123456789,,,;;..\n\n\r\t \"'#-exy\0\xFF\xFE\xC2\xA0", 34);
  std::size_t       rows = 0;
  for (int trial = 0; trial < 4000; ++trial)
  {
    std::string text = trial % 2 == 0 ? "x,y\n1,2\n3.5,4\n" : "x;y\n1;2\n";
    for (unsigned edits = random() % 6; edits-- > 0;)
    {
      text.insert(random() % (text.size() + 1), 1, alphabet[random() % alphabet.size()]);
    }
    try
    {
      const NumberTable table = NumberTableFromText(text, { "x", "y" });
      for (const std::vector<double> & column : table.columns)
      {
        ASSERT_EQ(std::count_if(column.begin(), column.end(), [](double v) { return std::isfinite(v); }),
                  table.lines.size());
      }
      rows += table.lines.size();
    }
    catch (const Error & error)
    {
      ASSERT_NE(error.what()[0], 0);
    }
  }
  EXPECT_GT(rows, 1000U);
}

} // namespace
} // namespace mstree::test
