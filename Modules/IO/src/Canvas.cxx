#include "Canvas.h"

#include "mstree/detail/Text.h"
#include "mstree/Error.h"
#include "mstree/detail/Formats.h"

#include "itksys/SystemTools.hxx"

#include <algorithm>
#include <cmath>

namespace mstree::detail
{
namespace
{

auto
NewSurface(int width, int height)
{
  return std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t *)>(
    cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height), cairo_surface_destroy);
}

} // namespace

Color
Shade(const Ramp & ramp, double fraction)
{
  const double      position = 4 * std::fmin(std::fmax(fraction, 0), 1);
  const std::size_t stop = std::min<std::size_t>(static_cast<std::size_t>(position), 3);
  const double      weight = position - static_cast<double>(stop);
  Color             color = 0;
  for (const unsigned shift : { 0U, 8U, 16U })
  {
    const double level = (1 - weight) * (ramp[stop] >> shift & 0xFFU) + weight * (ramp[stop + 1] >> shift & 0xFFU);
    color |= static_cast<Color>(std::lround(level)) << shift;
  }
  return color;
}

Canvas::Canvas(int width, int height)
  : m_Cairo(cairo_create(NewSurface(width, height).get()), cairo_destroy)
{
  [[maybe_unused]] static const bool hasOwnFonts = [] {
    const std::string fonts = BundledData("fonts/fonts.conf");
    return !fonts.empty() && itksys::SystemTools::PutEnv("FONTCONFIG_FILE=" + fonts);
  }();
  Fill(0, 0, width, height, Paper);
  cairo_select_font_face(m_Cairo.get(), "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(m_Cairo.get(), TextHeight);
  cairo_set_line_join(m_Cairo.get(), CAIRO_LINE_JOIN_ROUND);
}

void
Canvas::Use(Color color)
{
  cairo_set_source_rgb(m_Cairo.get(), (color >> 16U) / 255.0, (color >> 8U & 0xFFU) / 255.0, (color & 0xFFU) / 255.0);
}

void
Canvas::Fill(double left, double top, double width, double height, Color color)
{
  Use(color);
  cairo_rectangle(m_Cairo.get(), left, top, width, height);
  cairo_fill(m_Cairo.get());
}

void
Canvas::Pixels(int left, int top, int width, int height, const std::function<Color(int, int)> & color)
{
  const auto surface = NewSurface(width, height);
  auto *     pixel = reinterpret_cast<Color *>(cairo_image_surface_get_data(surface.get()));
  for (int i = 0; pixel != nullptr && i < width * height; ++i)
  {
    pixel[i] = color(i % width, i / width);
  }
  cairo_surface_mark_dirty(surface.get());
  cairo_set_source_surface(m_Cairo.get(), surface.get(), left, top);
  cairo_paint(m_Cairo.get());
}

void
Canvas::Line(const std::vector<std::array<double, 2>> & points, double width, Color color)
{
  Use(color);
  cairo_set_line_width(m_Cairo.get(), width);
  cairo_new_path(m_Cairo.get());
  for (const auto & [x, y] : points)
  {
    cairo_line_to(m_Cairo.get(), x, y);
  }
  cairo_stroke(m_Cairo.get());
}

void
Canvas::Text(double x, double top, const std::string & text, double anchor)
{
  Use(Ink);
  cairo_move_to(m_Cairo.get(), std::round(x - anchor * TextWidth(text)), std::round(top + 0.85 * TextHeight));
  cairo_show_text(m_Cairo.get(), ToUtf8(text).c_str());
}

int
Canvas::TextWidth(const std::string & text) const
{
  cairo_text_extents_t extents{};
  cairo_text_extents(m_Cairo.get(), ToUtf8(text).c_str(), &extents);
  return static_cast<int>(std::ceil(extents.x_advance));
}

std::string
Canvas::EncodePng() const
{
  std::string bytes;
  const auto  append = [](void * all, const unsigned char * more, unsigned count) {
    static_cast<std::string *>(all)->append(reinterpret_cast<const char *>(more), count);
    return CAIRO_STATUS_SUCCESS;
  };
  for (const cairo_status_t status :
       { cairo_status(m_Cairo.get()),
         cairo_surface_write_to_png_stream(cairo_get_target(m_Cairo.get()), append, &bytes) })
  {
    if (status != CAIRO_STATUS_SUCCESS)
    {
      throw Error(std::string("the picture cannot be drawn: ") + cairo_status_to_string(status));
    }
  }
  return bytes;
}

} // namespace mstree::detail
