#ifndef mstree_Planes_h
#define mstree_Planes_h

#include "Lattice.h"
#include "mstree/Matrix.h"
#include "mstree/Texture.h"

namespace mstree::detail
{

/** A box of an image as a TextureMeasure sees it. */
struct Planes
{
  [[nodiscard]] bool
  IsMeasured(std::size_t pixel) const
  {
    return !std::isnan(values(static_cast<Eigen::Index>(pixel), 0));
  }

  void
  Hide(std::size_t pixel)
  {
    values(static_cast<Eigen::Index>(pixel), 0) = NAN;
  }

  Index size{};

  /** A pixel a row. The columns are the components and then, if there are several bands, the standardized bands or the
   *  entries of the polarimetric matrix. The first is NaN where any band is missing. */
  Eigen::MatrixXf values;
};

/** The bands of a box, a pixel a row, with the gain divided out. Throws Error for a bad gain. */
Matrix
ReadBands(const TextureImage & image, const Box & box);

/** All of a measure but its contrast, gaps and trees, from complete rows of ReadBands. Throws Error if they are said to
 *  be polarimetric, and are not. */
TextureMeasure
FitChannels(const Matrix & bands, BandKind kind);

Planes
ReadPlanes(const TextureMeasure & measure, const TextureImage & image, const Box & box);

/** A column of the planes on a slice, with NaN in its gaps. The first two axes lie in the slice. */
Eigen::ArrayXXf
SliceOf(const Planes & planes, Eigen::Index column, const std::array<unsigned, 3> & axes, std::ptrdiff_t slice);

/** Of a column; 0 if nothing is measured. */
float
MeasuredMean(const Planes & planes, Eigen::Index column);

/** The share of scattered gaps that training prepares for. */
constexpr double UsualGaps = 0.3;

/** The share of the measured pixels' neighbours that are missing. A large hole adds little to it. */
double
ScatteredGaps(const Planes & planes);

/** A number from 0 to 1 that looks random. */
double
Scramble(const Index & place, std::size_t seed);

/** Hides scattered pixels until about this share is missing. Which ones depends on their place from `origin` alone. */
void
Thin(Planes & planes, const Index & origin, const std::function<double(const Index &)> & share);

/** A turn and a change of scale of each slice about its centre. */
struct Pose
{
  /** Where a pixel comes from. */
  [[nodiscard]] std::array<double, 2>
  Source(const Index & pixel, const Index & size) const;

  [[nodiscard]] Index
  Nearest(const Index & pixel, const Index & size) const
  {
    const auto [x, y] = Source(pixel, size);
    return { std::lround(x), std::lround(y), pixel[2] };
  }

  double cosine = 1;
  double sine = 0;
  double scale = 1;

  /** Of the interpolation: 0 is linear, which blurs, and 1 cubic. */
  float crispness = 1;
};

/** What comes from outside, or from a gap, is missing. */
Planes
Resample(const Planes & planes, const Pose & pose);

/** Gives the NaNs of an image smooth values. */
void
FillGaps(Eigen::ArrayXXf & image);

} // namespace mstree::detail

#endif
