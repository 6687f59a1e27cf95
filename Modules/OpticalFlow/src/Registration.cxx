#include "mstree/Registration.h"

#include "Deformation.h"
#include "FieldWriter.h"
#include "Inverse.h"
#include "SplineField.h"
#include "mstree/detail/Quantile.h"
#include "mstree/Error.h"

#include ITK_EIGEN(LU)

#include <atomic>
#include <ostream>

namespace mstree::detail
{
namespace
{

constexpr Count LeastSide = 8;

/** With nearly all intensities from 0 to 1, and the rest not far beyond. */
ImagePyramid
PyramidOf(Workspace & work, const RowImage & image, const char * name)
{
  const Index & size = image.grid.size;
  if (std::min(size[0], size[1]) < LeastSide)
  {
    throw Error(std::string("the ") + name + " image is too small: it needs " + std::to_string(LeastSide) +
                " pixels along its first two axes");
  }
  std::vector<double> row(size[0]);
  std::vector<double> sample;
  const auto          stride = static_cast<Count>(PixelCount(size) / 50000) * 2 + 1;
  for (Count i = 0; i < size[1] * size[2]; ++i)
  {
    image.read(i % size[1], i / size[1], row.data());
    for (Count x = i * 7 % stride; x < size[0]; x += stride)
    {
      if (std::isfinite(row[x]))
      {
        sample.push_back(row[x]);
      }
    }
  }
  Range range;
  for (const double share : { 0.002, 0.0 })
  {
    if (!sample.empty() && !(range.Width() > 0))
    {
      range = { Quantile(sample, share), Quantile(sample, 1 - share - 1e-9) };
    }
  }
  if (!(range.Width() > 0))
  {
    throw Error(std::string("the ") + name + " image is blank, so there is nothing to register");
  }
  const auto read = [&](Count y, Count z, double * values) {
    image.read(y, z, values);
    std::transform(values, values + size[0], values, [&](double value) {
      return std::isfinite(value) ? std::clamp(value, range.low - range.Width() / 4, range.high + range.Width() / 4)
                                  : value;
    });
  };
  ImagePyramid pyramid{ image.grid, Resolutions(ResolutionOf(image.grid), LeastSide / 2), {} };
  pyramid.frames = BuildPyramid(work, pyramid.resolutions, 0, read, range);
  return pyramid;
}

std::optional<Affine>
AffineOf(const PointMap & map, const Point & near)
{
  if (!map)
  {
    return std::nullopt;
  }
  const Eigen::Vector3d from(near.data());
  const Eigen::Vector3d to(map(near).data());
  Affine                affine = Affine::Identity();
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    // A flat image's map knows nothing of the third axis.
    Point beside = near;
    beside[axis] += 1;
    if (const Eigen::Vector3d column = Eigen::Vector3d(map(beside).data()) - to; axis < 2 || !column.isZero(0))
    {
      affine.block<3, 1>(0, axis) = column;
    }
  }
  affine.topRightCorner<3, 1>() = to - affine.topLeftCorner<3, 3>() * from;
  if (!affine.inverse().allFinite())
  {
    throw Error("the initial transform is singular, or not finite");
  }
  return affine;
}

/** The moving image's pyramid on the fixed grid. */
std::vector<Frame>
Aligned(Workspace & work, const ImagePyramid & fixed, const ImagePyramid & moving, const Affine & affine)
{
  const Frame       aligned = Resampled<4>(work, fixed, 0, moving, affine);
  std::atomic<bool> overlaps{ false };
  const auto        read = [&](Count y, Count z, double * row) {
    const auto isMeasured = RowOf(aligned.weights, y, z) > 0.5F;
    Eigen::ArrayXd::Map(row, fixed.grid.size[0]) = isMeasured.select(RowOf(aligned.values, y, z), NAN).cast<double>();
    if (isMeasured.any())
    {
      overlaps = true;
    }
  };
  std::vector<Frame> frames = BuildPyramid(work, fixed.resolutions, 0, read, { 0, 1 });
  if (!overlaps)
  {
    throw Error("the images do not overlap in physical space; check the initial transform, or leave it out");
  }
  return frames;
}

} // namespace

RegistrationSummary
Register(const RowImage &            fixedImage,
         const RowImage &            movingImage,
         const PointMap &            initial,
         RegistrationModel           model,
         const RegistrationBuffers & out,
         const Execution &           execution)
{
  constexpr std::size_t planesInBlock = 32;

  const Grid & grid = fixedImage.grid;
  grid.Validate();
  movingImage.grid.Validate();
  Execution threads = execution;
  threads.progress = nullptr;
  Workspace          work({ std::max(grid.size[0], movingImage.grid.size[0]), 1, grid.size[2] },
                 threads,
                 planesInBlock * PlaneArena::Bytes<float>(grid.size));
  const ImagePyramid fixed = PyramidOf(work, fixedImage, "fixed");
  const ImagePyramid moving = PyramidOf(work, movingImage, "moving");
  const Affine       affine = FindAffine(work, fixed, moving, AffineOf(initial, grid.origin), model);
  const Deformation  found =
    FindDeformation(work, fixed, Aligned(work, fixed, moving, affine), model, Stage(execution, 0.1, 1));

  const PointMap map = [&](const Point & point) {
    const Eigen::Vector4d mapped = affine * Eigen::Vector4d(point[0], point[1], point[2], 1);
    return Point{ mapped[0], mapped[1], mapped[2] };
  };
  const FlowWriter   write = MakeFieldWriter(grid, map, out);
  const Resolution & finest = fixed.resolutions[0];
  ForEachRow(threads, grid.size, [&](Count y, Count z, unsigned worker) {
    write({ y, z, finest.Unit(), RowsOf(found.field, y, z), RowsOf(found.covariance, y, z) });
    if (out.jacobian != nullptr)
    {
      Eigen::ArrayXf::Map(out.jacobian + LinearIndex({ 0, y, z }, grid.size), grid.size[0]) =
        static_cast<float>(affine.determinant()) *
        Determinants(work, worker, found.field, finest.Scales(), { 0, y, z }, { -1, 1 });
    }
  });
  if (std::visit([](const void * numbers) { return numbers != nullptr; }, out.inverse))
  {
    WriteInverse(work, grid, found.field, affine, moving.grid, out.inverse);
  }
  execution.Report(1);

  RegistrationSummary summary{ { {}, map({}) }, found.agreement };
  for (unsigned i = 0; i < MaximumDimension; ++i)
  {
    summary.affine.matrix[i] = { affine(i, 0), affine(i, 1), affine(i, 2) };
  }
  return summary;
}

} // namespace mstree::detail

std::ostream &
mstree::operator<<(std::ostream & stream, RegistrationModel model)
{
  return stream << std::array{ "rigid", "affine", "deformable" }.at(static_cast<std::size_t>(model));
}
