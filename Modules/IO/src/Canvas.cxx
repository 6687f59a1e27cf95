#include "Canvas.h"

#include "Font.h"
#include "mstree/Error.h"

#include "itk_zlib.h"

#include <algorithm>
#include <cctype>
#include <cmath>

namespace mstree::detail
{
namespace
{

using Bytes = std::vector<unsigned char>;
using Rgb = std::array<double, 3>;

constexpr std::array<Rgb, 5> NamedColors{
  { { 255, 255, 255 }, { 30, 30, 30 }, { 176, 176, 176 }, { 178, 208, 236 }, { 20, 62, 140 } }
};

constexpr std::size_t ShadesInRamp = 83;
constexpr std::size_t StopsInRamp = 5;

/** In the order of Ramp. */
constexpr std::array<std::array<Rgb, StopsInRamp>, 3> Stops{ {
  { { { 24, 16, 72 }, { 30, 84, 160 }, { 24, 156, 140 }, { 156, 204, 72 }, { 255, 244, 160 } } },
  { { { 16, 8, 32 }, { 104, 24, 104 }, { 200, 60, 70 }, { 246, 150, 44 }, { 255, 240, 190 } } },
  { { { 16, 56, 140 }, { 90, 160, 224 }, { 252, 250, 240 }, { 240, 140, 84 }, { 150, 20, 30 } } },
} };

Bytes
Palette()
{
  Bytes palette;
  for (const Rgb & color : NamedColors)
  {
    palette.insert(palette.end(), color.begin(), color.end());
  }
  for (const auto & stops : Stops)
  {
    for (std::size_t shade = 0; shade < ShadesInRamp; ++shade)
    {
      const double      position = static_cast<double>(shade * (StopsInRamp - 1)) / (ShadesInRamp - 1);
      const std::size_t stop = std::min(static_cast<std::size_t>(position), StopsInRamp - 2);
      const double      weight = position - static_cast<double>(stop);
      for (std::size_t channel = 0; channel < 3; ++channel)
      {
        palette.push_back(static_cast<unsigned char>(
          std::lround((1 - weight) * stops[stop][channel] + weight * stops[stop + 1][channel])));
      }
    }
  }
  return palette;
}

void
AppendBigEndian(Bytes & bytes, std::size_t number)
{
  for (const unsigned shift : { 24U, 16U, 8U, 0U })
  {
    bytes.push_back(static_cast<unsigned char>(number >> shift));
  }
}

void
AppendChunk(Bytes & file, std::string_view type, const Bytes & data)
{
  AppendBigEndian(file, data.size());
  const std::size_t start = file.size();
  file.insert(file.end(), type.begin(), type.end());
  file.insert(file.end(), data.begin(), data.end());
  AppendBigEndian(file, crc32(0, &file[start], static_cast<uInt>(file.size() - start)));
}

} // namespace

Color
Shade(Ramp ramp, double fraction)
{
  const auto shade = static_cast<std::size_t>(std::lround(std::clamp(fraction, 0.0, 1.0) * (ShadesInRamp - 1)));
  return static_cast<Color>(NamedColors.size() + static_cast<std::size_t>(ramp) * ShadesInRamp + shade);
}

Color
WheelShade(double right, double down)
{
  const double sixths = 3 * std::atan2(down, right) / std::acos(-1.0);
  const double saturation = std::min(std::hypot(right, down), 1.0);
  Color        color = 1;
  for (const double peak : { 0, 2, 4 })
  {
    const double lack = std::clamp(std::abs(std::remainder(sixths - peak, 6)) - 1, 0.0, 1.0);
    color = color << 8U | static_cast<Color>(std::lround(255 * (1 - saturation * lack)));
  }
  return color;
}

Canvas::Canvas(int width, int height)
  : m_Width(width)
  , m_Height(height)
  , m_Pixels(static_cast<std::size_t>(width) * static_cast<std::size_t>(height), 0)
{}

void
Canvas::Fill(int left, int top, int width, int height, Color color)
{
  for (std::ptrdiff_t y = std::max(top, 0); y < std::min(top + height, m_Height); ++y)
  {
    for (std::ptrdiff_t x = std::max(left, 0); x < std::min(left + width, m_Width); ++x)
    {
      m_Pixels[static_cast<std::size_t>(y * m_Width + x)] = color;
    }
  }
}

void
Canvas::Text(int left, int top, const std::string & text)
{
  for (const char character : text)
  {
    for (const Glyph & glyph : Font)
    {
      if (glyph.character != std::toupper(static_cast<unsigned char>(character)))
      {
        continue;
      }
      int at = 0;
      for (const char dot : glyph.dots)
      {
        if (dot == '#')
        {
          Fill(left + 2 * (at % 6), top + 2 * (at / 6), 2, 2, Ink);
        }
        ++at;
      }
    }
    left += GlyphWidth;
  }
}

std::string
Canvas::EncodePng() const
{
  const Bytes palette = Palette();
  const bool  isIndexed = *std::max_element(m_Pixels.begin(), m_Pixels.end()) < TrueColor;
  Bytes       rows;
  for (auto pixel = m_Pixels.begin(); pixel != m_Pixels.end(); pixel += m_Width)
  {
    rows.push_back(0); // No filter.
    std::for_each_n(pixel, m_Width, [&](Color color) {
      for (unsigned channel = 0; channel < (isIndexed ? 1 : 3); ++channel)
      {
        const Color byte = color < TrueColor ? palette[3 * color + channel] : color >> (16 - 8 * channel);
        rows.push_back(static_cast<unsigned char>(isIndexed ? color : byte));
      }
    });
  }

  uLongf length = compressBound(static_cast<uLong>(rows.size()));
  Bytes  pixels(length);
  if (compress2(pixels.data(), &length, rows.data(), static_cast<uLong>(rows.size()), Z_BEST_SPEED) != Z_OK)
  {
    throw Error("cannot compress the picture");
  }
  pixels.resize(length);

  Bytes header;
  AppendBigEndian(header, static_cast<std::size_t>(m_Width));
  AppendBigEndian(header, static_cast<std::size_t>(m_Height));
  constexpr unsigned char BitDepth = 8;
  constexpr unsigned char IndexedColor = 3;
  constexpr unsigned char RgbColor = 2;
  header.insert(header.end(), { BitDepth, isIndexed ? IndexedColor : RgbColor, 0, 0, 0 });

  Bytes file{ 0x89, 'P', 'N', 'G', '\r', '\n', 0x1A, '\n' };
  AppendChunk(file, "IHDR", header);
  AppendChunk(file, "PLTE", palette);
  AppendChunk(file, "IDAT", pixels);
  AppendChunk(file, "IEND", {});
  return { file.begin(), file.end() };
}

} // namespace mstree::detail
