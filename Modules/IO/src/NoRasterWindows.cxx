// RasterWindows.h in a build without GDAL, where no reader or writer comes to be.

#include "mstree/RasterWindows.h"

namespace mstree
{

void
CheckCanStream(const std::string & path)
{
  throw Error(path + " cannot stream: that needs a build with GDAL");
}

void
SetWindowCache(double)
{}

WindowReader::WindowReader(const std::string & path)
{
  CheckCanStream(path);
}

double
WindowReader::CacheBytes(std::ptrdiff_t) const
{
  return 0;
}

void
WindowReader::Read(std::size_t, const Box &, double *) const
{}

void
WindowReader::Read(const Box &, std::complex<float> *) const
{}

WindowWriter::WindowWriter(OutputFiles &, const std::string & path, Raster header)
  : m_Header(std::move(header))
{
  CheckCanStream(path);
}

void
WindowWriter::Write(std::size_t, const Box &, std::vector<double>) // NOLINT(performance-unnecessary-value-param)
{}

void
WindowWriter::Close()
{}

} // namespace mstree
