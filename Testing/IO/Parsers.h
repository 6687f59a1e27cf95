#ifndef mstree_Parsers_h
#define mstree_Parsers_h

#include "mstree/Error.h"
#include "mstree/PriorFile.h"
#include "mstree/TableInput.h"

#if __has_include("mstree/SarFile.h")
#  include "mstree/SarFile.h"
#endif
#if __has_include("mstree/StackFile.h")
#  include "mstree/StackFile.h"
#endif
#if __has_include("mstree/TextureFile.h")
#  include "mstree/TextureFile.h"
#endif

#include <algorithm>
#include <cmath>

namespace mstree::test
{

/** Each function here gives the bytes to a parser, which must throw Error or give something sound. It says whether they
 *  were taken, and throws anything else for a fault. */
template <typename TParse, typename TJudge>
bool
Attempt(const TParse & parse, const TJudge & isSound)
{
  std::optional<decltype(parse())> parsed;
  try
  {
    parsed = parse();
  }
  catch (const Error &)
  {
    return false;
  }
  return isSound(*parsed) ? true : throw std::logic_error("a parser's result is not sound");
}

/** A sound model saves and loads again exactly. That of an application which is switched off counts as taken. */
inline bool
TryModel(const std::string & bytes)
{
  const auto attempt = [&](const auto & parse, const auto & save) {
    return Attempt([&] { return parse(bytes); },
                   [&](const auto & model) {
                     const std::string saved = save(model);
                     return save(parse(saved)) == saved;
                   });
  };
  const auto is = [&](const char * kind) { return bytes.find(kind) != std::string::npos; };
#if __has_include("mstree/TextureFile.h")
  if (is(R"("texture")"))
  {
    return attempt(TextureModelFromJson, TextureModelToJson);
  }
#endif
#if __has_include("mstree/SarFile.h")
  if (is(R"("sar")"))
  {
    return attempt(SarModelFromJson, SarModelToJson);
  }
#endif
#if __has_include("mstree/StackFile.h")
  if (is(R"("stack")"))
  {
    return attempt(StackModelFromJson, StackModelToJson);
  }
#endif
  return is(R"("texture")") || is(R"("sar")") || is(R"("stack")") || attempt(PriorFromJson, PriorToJson);
}

inline bool
TryTable(const std::string & bytes, DecimalMark mark = DecimalMark::Detect)
{
  return Attempt(
    [&] {
      return NumberTableFromText(bytes, { "x", "y" }, mark);
    },
    [](const NumberTable & table) {
      return std::all_of(table.columns.begin(), table.columns.end(), [&](const std::vector<double> & column) {
        return column.size() == table.lines.size() &&
               std::all_of(column.begin(), column.end(), [](double value) { return std::isfinite(value); });
      });
    });
}

} // namespace mstree::test

#endif
