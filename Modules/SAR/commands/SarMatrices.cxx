#include "SarSource.h"
#include "mstree/detail/Formats.h"

#include <map>

namespace mstree::cli
{
namespace
{

/** Such as "12_real" for C12_real or T12_real, and else nothing. */
std::string
ElementNamed(const std::string & text)
{
  const std::string name = mstree::detail::LowerCase(text);
  return name.size() >= 3 && (name[0] == 'c' || name[0] == 't') ? name.substr(1) : "";
}

std::vector<std::string>
ElementNames(bool hasThird)
{
  if (hasThird)
  {
    return { "11", "12_real", "12_imag", "13_real", "13_imag", "22", "23_real", "23_imag", "33" };
  }
  return { "11", "12_real", "12_imag", "22" };
}

std::vector<std::string>
ElementFiles(const std::string & folder)
{
  std::multimap<std::string, std::string> files;
  for (const auto & entry : std::filesystem::directory_iterator(folder))
  {
    if (!mstree::detail::ExtensionOf(entry.path().string(), { ".bin", ".img", ".tif", ".tiff" }).empty())
    {
      files.emplace(ElementNamed(entry.path().stem().string()), entry.path().string());
    }
  }
  if (files.count("44") > 0)
  {
    throw Error(folder + " holds matrices of 4 x 4, but those of 2 x 2 or 3 x 3 are needed");
  }
  std::vector<std::string> paths;
  for (const std::string & name : ElementNames(files.count("33") + files.count("13_real") + files.count("23_real") > 0))
  {
    if (files.count(name) != 1)
    {
      throw Error(std::string(folder)
                    .append(" needs one file C")
                    .append(name)
                    .append(" or T")
                    .append(name)
                    .append(", as .bin, .img or .tif"));
    }
    paths.push_back(files.find(name)->second);
  }
  return paths;
}

/** Complex bands hold each matrix by rows, whole or from the diagonal on. File 0 has the real parts, and 1 the others.
 */
std::vector<std::pair<std::size_t, std::size_t>>
ComplexElements(std::size_t bands)
{
  const std::size_t                                side = bands > 4 ? 3 : 2;
  std::vector<std::pair<std::size_t, std::size_t>> elements;
  for (std::size_t row = 0, band = 0; row < side; ++row)
  {
    band += bands == side * side ? row : 0;
    elements.emplace_back(0, band++);
    for (std::size_t column = row + 1; column < side; ++column, ++band)
    {
      elements.insert(elements.end(), { { 0, band }, { 1, band } });
    }
  }
  return elements;
}

} // namespace

MatrixFiles::MatrixFiles(const std::string & path)
{
  if (std::error_code error; std::filesystem::is_directory(path, error))
  {
    paths = ElementFiles(path);
    while (elements.size() < paths.size())
    {
      elements.emplace_back(elements.size(), 0);
    }
    return;
  }
  paths = { path };
  const Raster      header = ReadRasterHeader(path);
  const std::size_t bands = header.bands.size() / (header.isComplex ? 2 : 1);
  if (bands != 4 && bands != 9 && !(header.isComplex && (bands == 3 || bands == 6)))
  {
    throw Error(path + " holds no matrices, which take 4 or 9 real bands, or 3, 4, 6 or 9 complex ones; channels take "
                       "three files, HH, HV and VV");
  }
  if (header.isComplex)
  {
    // GDAL serves the parts as real images.
    paths = { "DERIVED_SUBDATASET:REAL:" + path, "DERIVED_SUBDATASET:IMAG:" + path };
    elements = ComplexElements(bands);
    isComplex = true;
    return;
  }
  // Bands are taken by their names if all have one, and otherwise in their order.
  for (const std::string & name : ElementNames(header.bands.size() == 9))
  {
    const auto band = std::find_if(header.bands.begin(), header.bands.end(), [&](const Band & own) {
      return ElementNamed(own.description) == name;
    });
    elements.emplace_back(0, band - header.bands.begin());
  }
  if (std::count(elements.begin(), elements.end(), std::pair(std::size_t{ 0 }, header.bands.size())) > 0)
  {
    for (std::size_t band = 0; band < elements.size(); ++band)
    {
      elements[band].second = band;
    }
  }
}

} // namespace mstree::cli
