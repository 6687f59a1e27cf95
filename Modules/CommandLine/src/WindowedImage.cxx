#include "mstree/cli/detail/WindowedImage.h"

#include "mstree/cli/detail/Reading.h"
#include "mstree/Pieces.h"
#include "mstree/detail/FileSteps.h"

#include <cmath>

namespace mstree::cli
{

WindowedMask::WindowedMask(const std::string & path, const Raster & image)
{
  if (HoldsPolygons(path))
  {
    polygons = ReadPolygons(path, image);
  }
  else
  {
    raster.emplace(path, ReadOptions());
  }
}

std::vector<double>
WindowedMask::Read(std::size_t band, const Box & window, const MaskRule & rule) const
{
  band = raster ? band % raster->Header().bands.size() : 0;
  Band keep = raster ? raster->Header().bands[band] : Band();
  keep.values.resize(PixelCount(window.size));
  if (raster)
  {
    raster->Read(band, window, keep.values.data());
  }
  for (const Polygon & polygon : polygons)
  {
    Paint(polygon, window, 1, keep.values.data());
  }
  ApplyRule(rule, window.size, keep);
  return std::move(keep.values);
}

WindowedImage::WindowedImage(Run & run, const std::string & path, const std::string & maskPath)
  : m_Run(run)
  , m_Image(path)
{
  if (!maskPath.empty())
  {
    if (Raster header = Header(); m_Mask.emplace(maskPath, header).raster)
    {
      ApplyMask(header, m_Mask->raster->Header()); // Without values, it only checks that the two fit.
    }
    // NOLINTNEXTLINE(modernize-make-shared): it takes no deleter.
    m_MaskCounts.reset(new std::array<double, 2>(), [maskPath](const std::array<double, 2> * counts) {
      JudgeMask(maskPath, (*counts)[0], (*counts)[1]);
      delete counts;
    });
  }
  NoteInput(run, Header());
}

double
WindowedImage::CacheBytes(std::ptrdiff_t width) const
{
  const double outputs = 8.0 * WindowWriter::TileSide * static_cast<double>(width + WindowWriter::TileSide);
  return std::max(m_Image.CacheBytes(width), m_Mask && m_Mask->raster ? m_Mask->raster->CacheBytes(width) : 0) +
         outputs;
}

double
WindowedImage::Bytes(std::ptrdiff_t width) const
{
  width += 2 * std::ptrdiff_t{ mstree::detail::SharedFileSettings().masks.growth };
  const auto window =
    static_cast<double>(std::min(width, Header().grid.size[0]) * std::min(width, Header().grid.size[1]));
  return CacheBytes(width) + ((m_Mask ? 8 : 0) + (Header().hasMask ? 4 : 1)) * window;
}

void
WindowedImage::Prepare(std::ptrdiff_t width) const
{
  SetWindowCache(CacheBytes(width));
}

void
WindowedImage::ApplyMaskTo(std::size_t band, const Box & window, double * values) const
{
  const MaskRule &          rule = mstree::detail::SharedFileSettings().masks;
  const Box                 wide = detail::Grown(window, rule.growth, Header().grid.size);
  const std::vector<double> keep = m_Mask->Read(band, wide, rule);
  auto & [hidden, pixels] = *m_MaskCounts;
  pixels += static_cast<double>(PixelCount(window.size));
  ForEachPixel(window, [&, &hidden = hidden](const Index & pixel) {
    const bool isHidden = keep[detail::PlaceIn(wide, pixel)] == 0;
    hidden += isHidden ? 1 : 0;
    *values = isHidden ? NAN : *values;
    ++values;
  });
}

void
WindowedImage::ReadStored(std::size_t band, const Box & window, double * values) const
{
  m_Run.Time("files", [&] {
    m_Image.Read(band, window, values);
    if (m_Mask)
    {
      ApplyMaskTo(band, window, values);
    }
  });
}

void
WindowedImage::ReadPhysical(std::size_t band, const Box & window, double * values) const
{
  ReadStored(band, window, values);
  if (const Band & own = Header().bands[band]; own.IsScaled())
  {
    std::for_each_n(values, PixelCount(window.size), [&](double & value) { value = own.ToPhysical(value); });
  }
}

void
WindowedImage::ReadBrightness(const Box & window, double * values) const
{
  Raster part = Header();
  for (std::size_t band = 0; band < part.bands.size(); ++band)
  {
    part.bands[band].values.resize(PixelCount(window.size));
    ReadStored(band, window, part.bands[band].values.data());
  }
  part = Brightness(std::move(part));
  std::copy(part.bands[0].values.begin(), part.bands[0].values.end(), values);
}

void
WindowedImage::ReadComplex(const Box & window, std::complex<float> * values) const
{
  m_Run.Time("files", [&] {
    m_Image.Read(window, values);
    if (m_Mask)
    {
      std::vector<double> kept(PixelCount(window.size));
      ApplyMaskTo(0, window, kept.data());
      std::transform(kept.begin(), kept.end(), values, values, [](double mark, std::complex<float> z) {
        return std::isnan(mark) ? NAN : z;
      });
    }
  });
}

PiecePreview::PiecePreview(const Grid & grid)
  : preview(MakePreview(grid, [](std::size_t) { return NAN; }))
  , m_Size(grid.size)
  , m_Places(MakePreview(grid, [](std::size_t i) { return static_cast<double>(i); }))
{}

void
PiecePreview::Add(const Box & piece, const std::function<double(std::size_t)> & value)
{
  for (std::size_t i = 0; i < preview.values.size(); ++i)
  {
    if (const Index pixel = PixelAt(static_cast<std::size_t>(m_Places.values[i]), m_Size); Contains(piece, pixel))
    {
      preview.values[i] = value(detail::PlaceIn(piece, pixel));
    }
  }
  preview.greatest = preview.isCurve ? preview.values : preview.greatest;
}

} // namespace mstree::cli
