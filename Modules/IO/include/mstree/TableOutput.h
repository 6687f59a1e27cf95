#ifndef mstree_TableOutput_h
#define mstree_TableOutput_h

#include <array>
#include <string>
#include <variant>
#include <vector>

namespace mstree
{

/** Rows of results. A number that is not finite is an empty cell. */
struct OutputTable
{
  using Cell = std::variant<double, std::string>;

  std::vector<std::string>       columns;
  std::vector<std::vector<Cell>> rows;
};

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. */
std::string
ToCsv(const OutputTable & table);

/** A point for each row, at a longitude and latitude, with the cells as its properties. */
std::string
ToGeoJson(const OutputTable & table, const std::vector<std::array<double, 2>> & places);

} // namespace mstree

#endif
