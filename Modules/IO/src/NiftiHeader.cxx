#include "NiftiHeader.h"

#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Placement.h"

#include "nifti1_io.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

/** From NIfTI's axes to ITK's, and back. */
constexpr Point RasToLps{ -1, -1, 1 };

template <typename TEntry>
void
SetFromRas(Grid & grid, double millimetres, const TEntry & entry)
{
  for (std::size_t row = 0; row < 3; ++row)
  {
    for (std::size_t column = 0; column < 4; ++column)
    {
      (column < 3 ? grid.step[column] : grid.origin)[row] = RasToLps[row] * millimetres * entry(row, column) + 0.0;
    }
  }
}

} // namespace

double
NiftiHeader::Get(const Field & field, std::size_t i) const
{
  return WithSampleType(field.type[isVersion2], [&](auto zero) {
    return Load<decltype(zero)>(&bytes[field.offset[isVersion2] + i * sizeof(zero)]);
  });
}

void
NiftiHeader::Set(const Field & field, double value, std::size_t i)
{
  WithSampleType(field.type[isVersion2],
                 [&](auto zero) { Store<decltype(zero)>(value, &bytes[field.offset[isVersion2] + i * sizeof(zero)]); });
}

double
NiftiHeader::Spacing(std::size_t axis) const
{
  return std::isnormal(Get(PixDim, axis)) ? std::abs(Get(PixDim, axis)) : 1;
}

Grid
NiftiHeader::ReadGrid(const std::string & path) const
{
  const int    unit = XYZT_TO_SPACE(static_cast<int>(Get(Units)));
  const double millimetres = unit == NIFTI_UNITS_METER ? 1e3 : (unit == NIFTI_UNITS_MICRON ? 1e-3 : 1);
  Grid         grid{ 3 };
  for (std::size_t axis = 0; axis < 3; ++axis)
  {
    grid.size[axis] = static_cast<double>(axis) < Get(Dim) ? static_cast<std::ptrdiff_t>(Get(Dim, axis + 1)) : 1;
    grid.step[axis][axis] = millimetres * Spacing(axis + 1);
  }
  if (Get(QformCode) > 0)
  {
    const auto  q = [&](std::size_t i) { return static_cast<float>(Get(Qform, i)); };
    const mat44 turn = nifti_quatern_to_mat44(q(0), q(1), q(2), 0, 0, 0, 1, 1, 1, static_cast<float>(Get(PixDim)));
    SetFromRas(grid, millimetres, [&](std::size_t row, std::size_t column) {
      return column < 3 ? turn.m[row][column] * Spacing(column + 1) : Get(Qform, 3 + row);
    });
  }
  if (Get(SformCode) > 0)
  {
    const Grid qform = grid;
    SetFromRas(grid, millimetres, [&](std::size_t row, std::size_t column) { return Get(Sform, 4 * row + column); });
    if (grid.size[2] == 1 && grid.Spacing(2) == 0)
    {
      grid.step[2] = qform.step[2];
    }
    // A quaternion of single precision is off by up to a thousandth near a half turn.
    if (Get(QformCode) > 0 && Misalignment(grid, qform) > 0.5)
    {
      Warn("the sform and the qform of " + path + " differ; the sform counts here, and a NIfTI output keeps both");
    }
  }
  return grid;
}

void
NiftiHeader::SetGeometry(const Grid & grid)
{
  mat44 matrix{};
  for (std::size_t row = 0; row < 3; ++row)
  {
    for (std::size_t column = 0; column < 4; ++column)
    {
      const double entry = RasToLps[row] * (column < 3 ? grid.step[column] : grid.origin)[row] + 0.0;
      matrix.m[row][column] = static_cast<float>(entry);
      Set(Sform, entry, 4 * row + column);
    }
    Set(PixDim, grid.Spacing(static_cast<unsigned>(row)), row + 1);
  }
  std::array<float, 6> q{};
  float                hand = 1;
  nifti_mat44_to_quatern(matrix, q.data(), &q[1], &q[2], &q[3], &q[4], &q[5], nullptr, nullptr, nullptr, &hand);
  for (std::size_t i = 0; i < q.size(); ++i)
  {
    Set(Qform, q[i], i);
  }
  Set(PixDim, hand);
  Set(QformCode, NIFTI_XFORM_SCANNER_ANAT);
  Set(SformCode, NIFTI_XFORM_SCANNER_ANAT);
  Set(Units, NIFTI_UNITS_MM | NIFTI_UNITS_SEC);
}

} // namespace mstree::detail
