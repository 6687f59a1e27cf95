#include "TextureTrainingFiles.h"

#include "mstree/Polygons.h"
#include "mstree/RasterFile.h"
#include "mstree/cli/Values.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace mstree::detail
{
namespace
{

namespace fs = std::filesystem;

/** A folder without images by name, or with DICOM files, is one image. */
std::vector<std::string>
FilesOfClass(const std::string & path)
{
  std::error_code       error;
  std::set<std::string> files;
  for (const fs::directory_entry & entry : fs::directory_iterator(path, error))
  {
    const std::string own = entry.path().string();
    const std::string extension = RasterExtension(own);
    if (entry.is_regular_file(error) && entry.path().filename().string()[0] != '.' && !extension.empty() &&
        extension != ".dcm")
    {
      files.insert(own);
    }
  }
  if (!files.empty())
  {
    return { files.begin(), files.end() };
  }
  const std::vector<std::string> parts = cli::Split(path, ",");
  return !fs::exists(path, error) && parts.size() > 1 && fs::exists(parts[0], error) ? parts : std::vector{ path };
}

std::array<unsigned char, 3>
ColorAt(const Raster & picture, std::size_t pixel)
{
  std::array<unsigned char, 3> color{};
  for (std::size_t k = 0; k < color.size(); ++k)
  {
    const double value = picture.bands[k].values[pixel] / (picture.type == SampleType::UInt16 ? 257 : 1);
    color[k] = static_cast<unsigned char>(std::isnan(value) ? 0 : std::clamp(value, 0.0, 255.0));
  }
  return color;
}

/** Black is 0, and other colours count from 1 as they are met. */
std::vector<double>
CodesOfColors(const Raster & picture, const std::string & path, TrainingJob & job)
{
  std::map<std::array<unsigned char, 3>, std::int32_t> found{ { {}, 0 } };
  for (const auto & [code, label] : job.known)
  {
    found.try_emplace(label.color.value_or(std::array<unsigned char, 3>()), code);
  }
  std::vector<double> codes = picture.bands[0].values;
  for (std::size_t i = 0; i < codes.size(); ++i)
  {
    if (std::isnan(codes[i]))
    {
      continue;
    }
    const auto [own, isNew] = found.try_emplace(ColorAt(picture, i), static_cast<std::int32_t>(found.size()));
    if (own->second >= UnknownLabel)
    {
      throw Error(path + " has over 255 colours; smoothed edges and JPEG make them");
    }
    codes[i] = own->second;
    if (isNew)
    {
      job.known[own->second] = { own->second, "", own->first };
    }
  }
  return codes;
}

std::vector<double>
ReadLabelMap(const std::string & path, const Raster & image, TrainingJob & job)
{
  Raster map = ReadRaster(path, { {}, {}, false, true });
  CheckSameGrid(image, map, path);
  if (IsColourPicture(map) && !IsGrey(map))
  {
    return CodesOfColors(map, path, job);
  }
  if (!IsColourPicture(map) && map.bands.size() > (map.bands.back().colorRole == "Alpha" ? 2 : 1))
  {
    throw Error(path + " needs one band of whole numbers, or colours");
  }
  // A picture's palette shows when it is read as colours.
  std::vector<double> & codes = map.bands[0].values;
  if (const Raster picture = map.bands.size() == 1 && map.type == SampleType::UInt8 ? ReadRaster(path, {}) : Raster();
      picture.bands.size() >= 3)
  {
    for (std::size_t i = 0; i < codes.size(); ++i)
    {
      if (const auto code = static_cast<std::int32_t>(std::isnan(codes[i]) ? 0 : codes[i]); job.known.count(code) == 0)
      {
        job.known[code] = { code, "", ColorAt(picture, i) };
      }
      codes[i] = std::isnan(picture.bands[0].values[i]) ? NAN : codes[i];
    }
  }
  return std::move(codes);
}

/** The labels themselves if they are all numbers; otherwise they are names, and count from 0 in their order. */
std::map<std::string, double>
CodesOfShapes(const std::vector<std::vector<Polygon>> & shapes, TrainingJob & job)
{
  std::map<std::string, double> codes;
  bool                          areNumbers = true;
  for (const std::vector<Polygon> & own : shapes)
  {
    for (const Polygon & shape : own)
    {
      if (!shape.label.empty())
      {
        char * end = nullptr;
        codes[shape.label] = std::strtod(shape.label.c_str(), &end);
        areNumbers = areNumbers && *end == '\0';
      }
    }
  }
  std::int32_t next = 0;
  for (auto own = codes.begin(); own != codes.end() && !areNumbers; ++own, ++next)
  {
    own->second = next;
    job.known[next] = { next, own->first };
  }
  return codes;
}

} // namespace

void
ReadClassImages(const std::vector<std::string> & paths, TrainingJob & job)
{
  for (const std::string & path : paths)
  {
    const auto                     code = static_cast<std::int32_t>(job.known.size());
    const std::vector<std::string> files = FilesOfClass(path);
    std::error_code                error;
    const bool                     isFolder = fs::is_directory(path, error);
    const std::string name = (isFolder ? fs::canonical(path, error) : fs::path(files[0])).filename().string();
    job.known[code] = { code, name.substr(0, name.size() - (isFolder ? 0 : RasterExtension(name).size())) };
    for (const std::string & file : files)
    {
      job.images.push_back({ PhysicalBands(ReadRaster(file)), code });
    }
  }
}

void
ReadLabelledImages(const std::vector<std::string> & paths,
                   const std::vector<std::string> & labelPaths,
                   const std::string &              field,
                   TrainingJob &                    job)
{
  std::vector<std::vector<Polygon>> shapes(paths.size());
  for (std::size_t i = 0; i < paths.size(); ++i)
  {
    job.images.push_back({ PhysicalBands(ReadRaster(paths[i])) });
    if (!HoldsPolygons(labelPaths[i]))
    {
      job.images[i].codes = ReadLabelMap(labelPaths[i], job.images[i].image, job);
    }
    else if (shapes[i] = ReadPolygons(labelPaths[i], job.images[i].image, field); shapes[i].empty())
    {
      throw Error("no shape of " + labelPaths[i] + " lies on " + paths[i]);
    }
  }
  const std::map<std::string, double> codes = CodesOfShapes(shapes, job);
  for (std::size_t i = 0; i < paths.size(); ++i)
  {
    const Index & size = job.images[i].image.grid.size;
    job.images[i].codes.resize(PixelCount(size), NAN);
    for (const Polygon & shape : shapes[i])
    {
      if (!shape.label.empty())
      {
        Paint(shape, { {}, size }, codes.at(shape.label), job.images[i].codes.data());
      }
    }
  }
  // Between shapes there is no label, so all their codes are classes.
  if (!job.unlabelled && std::none_of(shapes.begin(), shapes.end(), std::mem_fn(&std::vector<Polygon>::empty)))
  {
    job.unlabelled = NAN;
  }
}

void
AgreeOnBands(TrainingJob & job, std::vector<std::string> & warnings)
{
  const auto isSingle = [](const TrainingImage & own) { return own.image.bands.size() == 1; };
  const bool hasColour = std::any_of(job.images.begin(), job.images.end(), [](const TrainingImage & own) {
    return IsColourPicture(own.image) && !IsGrey(own.image);
  });
  if (hasColour && std::none_of(job.images.begin(), job.images.end(), isSingle))
  {
    return;
  }
  if (hasColour)
  {
    warnings.emplace_back("some images have one band, so only the brightness of the colour pictures counts");
  }
  for (TrainingImage & own : job.images)
  {
    if (IsColourPicture(own.image))
    {
      own.image = Brightness(std::move(own.image));
    }
  }
}

} // namespace mstree::detail
