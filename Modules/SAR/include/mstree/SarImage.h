#ifndef mstree_SarImage_h
#define mstree_SarImage_h

#include "mstree/Execution.h"
#include "mstree/Grid.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <optional>
#include <vector>

namespace mstree
{

/** A pixel's extent along each axis. */
using PixelSize = std::array<double, 2>;

/** One real number a pixel, row by row; NaN where it is missing. */
struct SarLevel
{
  std::ptrdiff_t     width = 0;
  std::ptrdiff_t     height = 0;
  std::vector<float> values;

  [[nodiscard]] float
  At(std::ptrdiff_t x, std::ptrdiff_t y) const
  {
    return values[static_cast<std::size_t>(x + width * y)];
  }
};

/** Level 0 is the finest. Pixel (x, y) has the parent (x / 2, y / 2), so each side is half the last, rounded up. */
using SarPyramid = std::vector<SarLevel>;

constexpr unsigned MaximumSarLevels = 12;

/** Where a complex image's spectrum lies, along each axis and in cycles a pixel. The default is the thesis's. */
struct SarSpectrum
{
  std::array<double, 2> centre{ 0, 0 };

  /** The width of the Hamming window that gives the image's resolution, or 1 if that is less. An image whose
   *  resolution is r pixels has about 1.3 / r. */
  std::array<double, 2> bandwidth{ 1, 1 };

  bool
  operator==(const SarSpectrum & other) const
  {
    return centre == other.centre && bandwidth == other.bandwidth;
  }
};

/** Of the rectangle that has an object's second moments. */
struct SarShape
{
  double length;
  double width;

  /** Of the long axis, in degrees clockwise from north: 0 to 180, since bow and stern look alike. */
  double heading;
};

/** The central second moments of an object's area, in pixels squared. The default is that of one pixel. */
struct MultiscaleStochastic_EXPORT SarSpread
{
  double xx = 1.0 / 12;
  double xy = 0;
  double yy = 1.0 / 12;

  /** The arguments are the steps east and north that lead to the next column, and to the next row. */
  [[nodiscard]] SarShape
  Shape(const std::array<double, 2> & across, const std::array<double, 2> & down) const;
};

namespace detail
{

/** What is so many decibels below an object's brightest pixel may be a side lobe, and is no part of its shape. */
constexpr float ObjectRange = 25;

SarSpread
SpreadOf(const std::vector<Index> & pixels);

template <typename T>
struct PixelView
{
  const T *      data = nullptr;
  std::ptrdiff_t width = 0;
  std::ptrdiff_t height = 0;
  std::ptrdiff_t stride = width;

  [[nodiscard]] const T *
  Row(std::ptrdiff_t y) const
  {
    return data + stride * y;
  }

  /** The square around a pixel, moved inside the image and then cut to it. */
  [[nodiscard]] PixelView
  Window(std::ptrdiff_t x, std::ptrdiff_t y, std::ptrdiff_t side) const
  {
    const std::ptrdiff_t across = std::min(side, width);
    const std::ptrdiff_t down = std::min(side, height);
    return { Row(std::clamp<std::ptrdiff_t>(y - side / 2, 0, height - down)) +
               std::clamp<std::ptrdiff_t>(x - side / 2, 0, width - across),
             across,
             down,
             stride };
  }
};

using Complex = std::complex<float>;
using ComplexView = PixelView<Complex>;

struct SarScene
{
  ComplexView              pixels;
  std::optional<PixelSize> pixelSize;
};

/** An exact zero has no logarithm, and is how processors mark pixels without data. */
inline bool
IsMeasured(Complex z)
{
  return std::isfinite(z.real()) && std::isfinite(z.imag()) && z != Complex();
}

inline std::ptrdiff_t
CountMeasured(const ComplexView & image)
{
  std::ptrdiff_t count = 0;
  for (std::ptrdiff_t y = 0; y < image.height; ++y)
  {
    count += std::count_if(image.Row(y), image.Row(y) + image.width, IsMeasured);
  }
  return count;
}

/** Without the standard product's test for infinities, which stops loops from being vectorized. */
inline Complex
Times(Complex a, Complex b)
{
  return { a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real() };
}

/** Throws Error if nothing is measured, or if the values cannot be the real and imaginary parts of a radar image. */
MultiscaleStochastic_EXPORT void
RequirePhase(const ComplexView & image);

/** From the correlation of neighbours' phases, which bright scatterers cannot dominate. */
MultiscaleStochastic_EXPORT SarSpectrum
EstimateSpectrum(const ComplexView & image);

/** How fast the spectrum's centre moves along each axis, in cycles a pixel, per pixel; 0 unless it clearly does. */
MultiscaleStochastic_EXPORT std::array<double, 2>
                            EstimateSweep(const ComplexView & image);

/** 20 log10 |z|. */
MultiscaleStochastic_EXPORT SarLevel
LogDetect(const ComplexView & image, const Execution & execution);

/** Each level is in decibels above its own mean. */
MultiscaleStochastic_EXPORT SarPyramid
CoherentPyramid(const ComplexView & image, const SarSpectrum & spectrum, unsigned levels, const Execution & execution);

/** Throws Error unless the sizes halve, and there are so many levels. */
MultiscaleStochastic_EXPORT void
RequireLevels(const SarPyramid & pyramid, std::size_t levels);

/** How far a CFAR stencil's guard area and its ring reach from the pixel under test, in pixels along each axis. */
struct MultiscaleStochastic_EXPORT Stencil
{
  Stencil(double guardReach, double ringWidth, const PixelSize & pixelSize);

  [[nodiscard]] bool
  Fits(std::ptrdiff_t width, std::ptrdiff_t height) const
  {
    return 2 * outer[0] < width && 2 * outer[1] < height;
  }

  std::array<std::ptrdiff_t, 2> guard{};
  std::array<std::ptrdiff_t, 2> outer{};
};

/** Writes (pixel - mean) / deviation of the ring. Throws Error if the stencil does not fit. */
MultiscaleStochastic_EXPORT void
Cfar(const PixelView<float> & image, const Stencil & stencil, float * statistic, const Execution & execution);

} // namespace detail
} // namespace mstree

#endif
