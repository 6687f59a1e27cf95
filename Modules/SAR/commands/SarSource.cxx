#include "SarSource.h"

#include "mstree/cli/detail/Reading.h"
#include "itkMultiscalePieces.h"

#include <cmath>

namespace mstree::cli
{

SarSource::SarSource(Run & run, const std::string & path, const std::string & maskPath, Pixels pixels, bool byWindows)
{
  if (byWindows)
  {
    header = windows.emplace(run, path, maskPath).Header();
  }
  else if (pixels == Pixels::Complex)
  {
    ComplexRaster image = ReadComplexRaster(path);
    MaskComplex(image, maskPath);
    header = std::move(image.place);
    m_Complex = std::move(image.values);
  }
  else
  {
    m_Real = ReadRaster(path);
    ApplyMaskFile(m_Real, maskPath);
    header = RasterLike(m_Real, m_Real.type, m_Real.bands.size());
  }
  if (header.grid.dimension < 2 || header.grid.size[2] > 1)
  {
    throw Error(path + ": a radar image must have two dimensions");
  }
  header.grid.dimension = 2;
}

void
SarSource::Read(std::size_t band, const Box & window, float * values, std::size_t stride) const
{
  std::vector<double> read(windows ? PixelCount(window.size) : 0);
  if (windows)
  {
    windows->ReadStored(band, window, read.data());
  }
  const Band & own = (windows ? header : m_Real).bands.at(band);
  for (std::ptrdiff_t y = 0; y < window.size[1]; ++y)
  {
    const double * row = windows
                           ? &read[y * window.size[0]]
                           : &own.values[LinearIndex({ window.start[0], window.start[1] + y, 0 }, header.grid.size)];
    for (std::ptrdiff_t x = 0; x < window.size[0]; ++x, values += stride)
    {
      *values = static_cast<float>(own.ToPhysical(row[x]));
    }
  }
}

void
SarSource::Read(const Box & window, std::complex<float> * values) const
{
  if (windows)
  {
    windows->ReadComplex(window, values);
    return;
  }
  detail::ForEachRowOf(window, [&](const Index & start) {
    values = std::copy_n(&m_Complex[LinearIndex(start, header.grid.size)], window.size[0], values);
  });
}

void
MaskComplex(ComplexRaster & image, const std::string & maskPath)
{
  if (maskPath.empty())
  {
    return;
  }
  Raster kept = image.place;
  kept.bands[0].values.resize(image.values.size());
  ApplyMaskFile(kept, maskPath);
  for (std::size_t i = 0; i < image.values.size(); ++i)
  {
    image.values[i] = std::isnan(kept.bands[0].values[i]) ? NAN : image.values[i];
  }
}

} // namespace mstree::cli
