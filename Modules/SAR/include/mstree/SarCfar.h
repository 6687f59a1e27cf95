#ifndef mstree_SarCfar_h
#define mstree_SarCfar_h

#include "mstree/SarImage.h"

namespace mstree
{

/** What a real pixel holds. A complex one needs no scale. */
enum class SarScale
{
  Intensity,
  Amplitude,
  Decibels
};

constexpr double LeastFalseAlarmRate = 1e-12;
constexpr double MostFalseAlarmRate = 0.01;

struct SarCfarOptions
{
  /** The share of the clutter's pixels that are to pass the threshold. */
  double falseAlarmRate = 1e-6;

  /** The longest object's, in the image's unit. By default 32 pixels, or a quarter of a small image's side. */
  std::optional<double> targetLength{};

  /** Taking amplitudes for intensities halves the decibels, and changes no pixel's verdict. */
  SarScale scale = SarScale::Intensity;

  bool keepsMargins = false;
};

/** Pixels above the threshold that lie together. */
struct SarAlarm
{
  /** The centroid, in pixels from the centre of the image's first. */
  double column = 0;
  double row = 0;

  std::size_t pixels = 0;

  /** Of the brightest pixel, in decibels: above the mean decibels of its surroundings, and above the threshold. */
  double contrast = 0;
  double margin = 0;

  SarSpread spread{};
};

struct SarAlarms
{
  /** In falling order of their margins. */
  std::vector<SarAlarm> objects;

  /** A measured pixel is not tested if it has too little clutter around it. */
  std::size_t measuredPixels = 0;
  std::size_t testedPixels = 0;
  std::size_t alarmPixels = 0;

  /** Those that share the image's largest value. If they are many, objects cannot stand out from the clutter. */
  std::size_t clippedPixels = 0;

  /** Those that are 1, 2 or 3. If most are, rounding has hidden the clutter's tail, and the rate may be far higher. */
  std::size_t coarsePixels = 0;

  /** If they were asked for: each pixel's decibels above its threshold. */
  SarLevel margins;
};

namespace detail
{

/** The lengths of a test, in pixels. Throws Error for options out of range. */
struct MultiscaleStochastic_EXPORT CfarPlan
{
  CfarPlan(const Index & size, const PixelSize & pixelSize, const SarCfarOptions & options);

  /** How far beyond a piece the test reads. */
  [[nodiscard]] std::ptrdiff_t
  Margin() const
  {
    return std::max(stencil.outer[0], stencil.outer[1]);
  }

  Index          size;
  SarCfarOptions options;
  Stencil        stencil;

  /** The most that the cells have across, in each of which the threshold is fitted. */
  std::ptrdiff_t cell;
};

/** Reads the image twice, in pieces of whole cells with at most that side. No result depends on it. */
MultiscaleStochastic_EXPORT SarAlarms
DetectByCfar(const CfarPlan &                                                plan,
             std::ptrdiff_t                                                  pieceSide,
             const std::function<void(const Box & window, float * values)> & read,
             const Execution &                                               execution);

} // namespace detail
} // namespace mstree

#endif
