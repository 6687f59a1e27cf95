#ifndef mstree_LevelSolver_h
#define mstree_LevelSolver_h

#include "Exposure.h"
#include "Pyramid.h"
#include "Recipe.h"

namespace mstree::detail
{

/** Improves the flow at one level of the pyramid. It takes its memory from the workspace's arena. */
class LevelSolver
{
public:
  LevelSolver(Workspace &        work,
              const Recipe &     recipe,
              const Resolution & resolution,
              const Frame &      fixed,
              const Frame &      moving,
              const FlowPlanes & flow,
              Exposure &         exposure);

  /** Fits the exposure to the pixels that the flow pairs. */
  void
  MatchExposure();

  /** Gives each pixel the flow of a neighbour so many pixels away, if that fits the 3 by 3 pixels around it better.
   *  Linearizing cannot move a motion edge that a coarser level has left in the wrong place; this can. */
  void
  Search(std::ptrdiff_t distance);

  /** Warps, solves on a tree of shift number `turn`, moves the flow by `step` of the way there, and
   *  takes its median. Returns the error covariance, or else null planes. */
  CovariancePlanes
  Improve(unsigned turn, float step, bool withCovariance);

  /** The moving image at the current flow, in the arena. */
  [[nodiscard]] Frame
  Warped() const;

  /** The error covariance of a flow that is smoother than usual. That takes nothing from its error, so this is the
   *  covariance at the usual smoothness, plus the square of the step that it would take. */
  CovariancePlanes
  ErrorOfSmoothed(unsigned turn);

private:
  /** The flow that is `step` of the way to a tree's estimate, and then the covariance, if it is wanted. */
  InformationPlanes
  Solve(unsigned turn, float step, float smoothness, bool withCovariance);

  /** Writes a row of the warped image, and of the share of its pixels that both images have measured. */
  void
  Warp(const Index &                        row,
       const std::array<const float *, 3> & flow,
       bool                                 isCubic,
       float *                              warped,
       float *                              weight,
       unsigned                             worker) const;

  /** The flow of the pixels so many steps along an axis, in the thread's first scratch rows if need be. */
  [[nodiscard]] std::array<const float *, 3>
  NeighboursFlow(const Index & row, unsigned axis, std::ptrdiff_t steps, unsigned worker) const;

  [[nodiscard]] IncrementTree<float>::Increment
  IncrementOf(const IncrementTree<float>::Level & level, std::size_t height, float smoothness) const;

  Workspace &          m_Work;
  const Recipe &       m_Recipe;
  Resolution           m_Resolution;
  Index                m_Size;
  std::array<float, 3> m_Scales;
  Frame                m_Fixed;
  Frame                m_Moving;
  FlowPlanes           m_Flow;
  Exposure &           m_Exposure;

  /** The size of a typical gradient. */
  float m_Contrast;
};

} // namespace mstree::detail

#endif
