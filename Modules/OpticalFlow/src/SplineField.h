#ifndef mstree_SplineField_h
#define mstree_SplineField_h

#include "Planes.h"

namespace mstree::detail
{

/** A displacement field along a grid's axes and in its unit, as a quadratic B-spline with a knot in each pixel of one
 *  level of the grid's pyramid. It starts as 0, and its planes are in the arena. */
class SplineField
{
public:
  SplineField(Workspace & work, const std::vector<Resolution> & resolutions, std::size_t knots);

  /** The level of the knots. */
  [[nodiscard]] std::size_t
  Knots() const
  {
    return m_Knots;
  }

  /** Halves the knots' spacing, which leaves the field as it is. */
  void
  Refine()
  {
    m_Controls = At(--m_Knots);
  }

  /** At the pixels of a finer level; or a copy of the coefficients. */
  [[nodiscard]] FlowPlanes
  At(std::size_t level) const;

  /** What Blur by this share would take from the coefficients. */
  [[nodiscard]] FlowPlanes
  Detail(float share) const;

  /** The image at p + u(p). Its weights are 0 where that lies outside. */
  [[nodiscard]] Frame
  Warped(const Frame & image, std::size_t level) const;

  /** u(p) becomes δ(p) + u(p + δ(p)), for a δ at the knots; and is smoothed wherever it is then near to folding. */
  void
  Compose(const FlowPlanes & step);

  /** At the finest level, where no pixel of it folds. */
  [[nodiscard]] FlowPlanes
  Finished() const;

private:
  /** From the field's unit to a level's pixels. */
  [[nodiscard]] std::array<float, 3>
  ScalesAt(std::size_t level) const;

  void
  Unfold(const FlowPlanes & field, std::size_t level, float least) const;

  Workspace &                     m_Work;
  const std::vector<Resolution> & m_Resolutions;
  std::size_t                     m_Knots;
  FlowPlanes                      m_Controls;
};

/** A row of det(I + ∇u), from the differences between the pixels so many steps behind and ahead. `scales` leads from
 *  the field's unit to pixels. The result is in the thread's scratch rows. */
Eigen::Map<Eigen::ArrayXf>
Determinants(const Workspace &            work,
             unsigned                     worker,
             const FlowPlanes &           field,
             const std::array<float, 3> & scales,
             const Index &                row,
             std::pair<int, int>          steps);

} // namespace mstree::detail

#endif
