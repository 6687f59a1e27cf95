#ifndef mstree_Canvas_h
#define mstree_Canvas_h

#include <cairo.h>

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace mstree::detail
{

/** 0xRRGGBB. */
using Color = std::uint32_t;

constexpr Color Paper = 0xFFFFFF;
constexpr Color Ink = 0x1E1E1E;
constexpr Color GapColor = 0xB0B0B0;

/** Five stops. Lightness rises along all but the signed one, so they can be read without colour vision. */
using Ramp = std::array<Color, 5>;

constexpr Ramp ValueRamp{ 0x181048, 0x1E54A0, 0x189C8C, 0x9CCC48, 0xFFF4A0 };
constexpr Ramp DeviationRamp{ 0x100820, 0x681868, 0xC83C46, 0xF6962C, 0xFFF0BE };
constexpr Ramp SignedRamp{ 0x10388C, 0x5AA0E0, 0xFCFAF0, 0xF08C54, 0x96141E };
constexpr Ramp GreyRamp{ 0x000000, 0x404040, 0x808080, 0xBFBFBF, 0xFFFFFF };

/** `fraction` is clamped to the range from 0 to 1. */
Color
Shade(const Ramp & ramp, double fraction);

constexpr int TextHeight = 16;

/** A Cairo surface, in pixels from the top left. */
class Canvas
{
public:
  Canvas(int width, int height);

  void
  Fill(double left, double top, double width, double height, Color color);

  void
  Pixels(int left, int top, int width, int height, const std::function<Color(int x, int y)> & color);

  void
  Line(const std::vector<std::array<double, 2>> & points, double width, Color color);

  /** The share `anchor` of the text's width lies left of x. */
  void
  Text(double x, double top, const std::string & text, double anchor = 0);

  [[nodiscard]] int
  TextWidth(const std::string & text) const;

  [[nodiscard]] std::string
  EncodePng() const;

private:
  void
  Use(Color color);

  std::unique_ptr<cairo_t, void (*)(cairo_t *)> m_Cairo;
};

} // namespace mstree::detail

#endif
