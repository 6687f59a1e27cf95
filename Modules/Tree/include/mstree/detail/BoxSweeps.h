#ifndef mstree_BoxSweeps_h
#define mstree_BoxSweeps_h

#include "mstree/detail/BoxTree.h"

namespace mstree::detail
{

/** y = H x + independent noise of variances r, where x is a node's state less its mean. */
struct NodeData
{
  Matrix H;
  Vector y;
  Vector r;
};

/** A leaf's measured pixels, in order, with the noise raised for the overlap. Other nodes get nothing. */
class PixelData
{
public:
  PixelData(const BoxModel &          model,
            const MeasurementReader & measurements,
            OverlapRule               rule,
            const Index &             cell = { 1, 1, 1 });

  NodeData
  operator()(std::size_t node) const;

private:
  const BoxModel &          m_Model;
  const MeasurementReader & m_Measurements;
  Index                     m_Cell;

  /** Of each pixel, for OverlapRule::Paper. */
  std::vector<int> m_Copies;
};

/** The recursion of Documentation/Mathematics.md, for one node at a time and with measurements at any node. */
class BoxSweeps
{
public:
  using DataSource = std::function<NodeData(std::size_t node)>;

  /** Sweeps up. */
  BoxSweeps(const BoxModel & model, DataSource data, const Execution & execution);

  [[nodiscard]] double
  LogLikelihood() const
  {
    return m_LogLikelihood;
  }

  /** A node given all the data. */
  struct Posterior
  {
    /** Of the state, less its prior mean. */
    Vector mean;
    Matrix covariance;

    /** Cov(state, summary). */
    Matrix coupling;
  };

  using Wanted = std::function<bool(std::size_t node)>;

  /** Sweeps down, and hands out the posteriors of the nodes that are wanted, parents first and on several threads. */
  void
  Smooth(const Wanted &                                                   isWanted,
         const std::function<void(std::size_t node, const Posterior &)> & visit,
         const Execution &                                                execution) const;

  /** Sweeps down, and hands out each leaf's innovations given the data before it in tree order. */
  void
  Whiten(const std::function<void(std::size_t leaf, const Vector &)> & visit, const Execution & execution) const;

private:
  /** Going up, Cov(β, z) and β; going down, E and μ. */
  struct Message
  {
    Matrix matrix;
    Vector vector;
  };

  struct Stack;
  class Outlook;

  [[nodiscard]] Stack
  StackAt(std::size_t node) const;

  void
  Descend(bool                                                      hearsLaterData,
          const std::function<void(std::size_t, const Outlook &)> & visit,
          const Execution &                                         execution) const;

  const BoxModel &     m_Model;
  DataSource           m_Data;
  std::vector<Message> m_Up;
  double               m_LogLikelihood = 0;
};

} // namespace mstree::detail

#endif
