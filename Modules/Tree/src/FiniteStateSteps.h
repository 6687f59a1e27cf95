#ifndef mstree_FiniteStateSteps_h
#define mstree_FiniteStateSteps_h

#include <cstddef>
#include <vector>

/** \file
 * The two sweeps of a finite-state process on a tree (Luettgen's thesis, 3.2), for one child and its parent. A link has
 * Up(child, out), which for each of the parent's states sums P(child's | parent's) times the child's numbers, and
 * Down(parent, out), which sums over the parent's states instead. */

namespace mstree::detail
{

/** Multiplies the parent's likelihoods by that of the data below the child. `scratch` has the parent's states. */
template <typename TLink, typename T>
void
SendUp(const TLink & link, const T * child, T * parent, std::vector<T> & scratch)
{
  link.Up(child, scratch.data());
  for (std::size_t k = 0; k < scratch.size(); ++k)
  {
    parent[k] *= scratch[k];
  }
}

/** Turns the child's likelihoods into its posterior, given the parent's. `own` has the child's states. */
template <typename TLink, typename T>
void
SendDown(const TLink & link, T * child, const T * parent, std::vector<T> & scratch, std::vector<T> & own)
{
  link.Up(child, scratch.data());
  for (std::size_t k = 0; k < scratch.size(); ++k)
  {
    scratch[k] = parent[k] / (scratch[k] > 0 ? scratch[k] : 1);
  }
  link.Down(scratch.data(), own.data());
  for (std::size_t k = 0; k < own.size(); ++k)
  {
    child[k] *= own[k];
  }
}

} // namespace mstree::detail

#endif
