#include "mstree/TableOutput.h"

#include <nlohmann/json.hpp>

#include <cmath>
#include <sstream>

namespace mstree
{
namespace
{

void
WriteCell(std::ostream & csv, double number)
{
  if (std::isfinite(number))
  {
    csv << number;
  }
}

void
WriteCell(std::ostream & csv, const std::string & text)
{
  const char * quote = text.find_first_of(",;\"\t\r\n") != std::string::npos ? "\"" : "";
  csv << quote << (text.find_first_of("=+-@\t\r") == 0 ? "'" : "");
  for (const char character : text)
  {
    csv << character << (character == '"' ? "\"" : "");
  }
  csv << quote;
}

} // namespace

std::string
ToCsv(const OutputTable & table)
{
  std::ostringstream csv;
  csv.imbue(std::locale::classic());
  csv.precision(10);
  const auto writeRow = [&](const std::vector<OutputTable::Cell> & cells) {
    for (const OutputTable::Cell & cell : cells)
    {
      std::visit([&](const auto & value) { WriteCell(csv, value); }, cell);
      csv << (&cell == &cells.back() ? '\n' : ',');
    }
  };
  writeRow({ table.columns.begin(), table.columns.end() });
  std::for_each(table.rows.begin(), table.rows.end(), writeRow);
  return csv.str();
}

std::string
ToGeoJson(const OutputTable & table, const std::vector<std::array<double, 2>> & places)
{
  using Json = nlohmann::ordered_json;
  Json features = Json::array();
  for (std::size_t row = 0; row < table.rows.size(); ++row)
  {
    Json properties;
    for (std::size_t i = 0; i < table.columns.size(); ++i)
    {
      std::visit([&](const auto & value) { properties[table.columns[i]] = value; }, table.rows[row].at(i));
    }
    features.push_back({ { "type", "Feature" },
                         { "geometry", { { "type", "Point" }, { "coordinates", places.at(row) } } },
                         { "properties", properties } });
  }
  const Json collection{ { "type", "FeatureCollection" }, { "features", features } };
  return collection.dump(1, ' ', false, Json::error_handler_t::replace) + '\n';
}

} // namespace mstree
