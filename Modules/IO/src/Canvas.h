#ifndef mstree_Canvas_h
#define mstree_Canvas_h

#include <cstdint>
#include <string>
#include <vector>

namespace mstree::detail
{

/** An index into the one palette, or else TrueColor plus 0xRRGGBB. A picture within the palette is several times faster
 *  to compress. */
using Color = std::uint32_t;

constexpr Color TrueColor = 0x1000000;

constexpr Color Paper = 0;
constexpr Color Ink = 1;
constexpr Color GapColor = 2;
constexpr Color BandColor = 3;
constexpr Color CurveColor = 4;

/** Lightness rises along the first two, so they can be read without colour vision. None comes near the gaps' grey. */
enum class Ramp
{
  Values,
  Deviations,
  Signed
};

/** `fraction` is clamped to the range from 0 to 1. */
Color
Shade(Ramp ramp, double fraction);

/** White at the centre, and saturated from a length of 1: red to the right, then yellow, green and blue clockwise. */
Color
WheelShade(double right, double down);

constexpr int GlyphWidth = 12;
constexpr int GlyphHeight = 14;

inline int
TextWidth(const std::string & text)
{
  return GlyphWidth * static_cast<int>(text.size());
}

/** Drawing outside the canvas is clipped. */
class Canvas
{
public:
  Canvas(int width, int height);

  void
  Fill(int left, int top, int width, int height, Color color);

  /** Letters come out as capitals. */
  void
  Text(int left, int top, const std::string & text);

  [[nodiscard]] std::string
  EncodePng() const;

private:
  int                m_Width;
  int                m_Height;
  std::vector<Color> m_Pixels;
};

} // namespace mstree::detail

#endif
