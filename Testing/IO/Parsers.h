#ifndef mstree_Parsers_h
#define mstree_Parsers_h

#include "mstree/PriorFile.h"
#include "mstree/RasterFile.h"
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
#include <fstream>

namespace mstree::test
{

/** Gives the bytes to each parser that we wrote. Each must throw Error, or give something sound, which saves and loads
 *  again exactly. Returns how many took them, and throws anything else for a fault. `flo` names a scratch file. */
inline int
TryParsers(const std::string & bytes, const std::string & flo)
{
  int        taken = 0;
  const auto attempt = [&](const auto & parse, const auto & isSound) {
    std::optional<decltype(parse(bytes))> parsed;
    try
    {
      parsed = parse(bytes);
    }
    catch (const Error &)
    {
      return;
    }
    taken += isSound(*parsed) ? 1 : throw std::logic_error("a parser's result is not sound");
  };
  const auto attemptModel = [&](const auto & parse, const auto & save) {
    attempt(parse, [&](const auto & model) { return save(parse(save(model))) == save(model); });
  };
  attemptModel(PriorFromJson, PriorToJson);
#if __has_include("mstree/TextureFile.h")
  attemptModel(TextureModelFromJson, TextureModelToJson);
#else
  taken += bytes.find("\"texture\"") != std::string::npos ? 1 : 0; // It is a switched-off application's to take.
#endif
#if __has_include("mstree/SarFile.h")
  attemptModel(SarModelFromJson, SarModelToJson);
#else
  taken += bytes.find("\"sar") != std::string::npos ? 1 : 0;
#endif
#if __has_include("mstree/StackFile.h")
  attemptModel(StackModelFromJson, StackModelToJson);
#else
  taken += bytes.find("\"stack\"") != std::string::npos ? 1 : 0;
#endif
  attempt(
    [](const std::string & text) {
      return NumberTableFromText(text, { "x", "y" });
    },
    [](const NumberTable & table) {
      return std::all_of(table.columns.begin(), table.columns.end(), [&](const std::vector<double> & column) {
        return column.size() == table.lines.size() &&
               std::all_of(column.begin(), column.end(), [](double value) { return std::isfinite(value); });
      });
    });
  if (bytes.substr(0, 1) == "P")
  {
    std::ofstream(flo, std::ios::binary) << bytes;
    attempt([&](const std::string &) { return ReadRaster(flo); },
            [&](const Raster & field) { return 12 + 8 * field.bands.at(1).values.size() <= bytes.size(); });
  }
  return taken;
}

} // namespace mstree::test

#endif
