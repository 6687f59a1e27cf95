#ifndef mstree_FillWeigher_h
#define mstree_FillWeigher_h

#include "mstree/StackModel.h"
#include "mstree/detail/PowerCurve.h"

namespace mstree::detail
{

/** The change to a layer's own fill, its error variance, and the share that this is of the own fill's. */
struct Weighed
{
  double change;
  double share;
  double variance;
};

/** Weighs what the other layers say against a layer's own fill, by the three curves that the self-check sets. */
class FillWeigher
{
public:
  explicit FillWeigher(const StackModel & model)
    : m_OwnFactor(model.ownFactor.curve)
    , m_Trust(model.trust.curve)
    , m_ShareFactor(model.shareFactor.curve)
  {}

  Weighed
  operator()(double correction, double ownVariance, double leftShare, double depth) const
  {
    // A weight w on a correction that would explain 1 - s of the variance explains w (2 - w) times that.
    const double weight = std::min(m_Trust(ownVariance), 1.0);
    const double share = 1 - weight * (2 - weight) * (1 - std::min(leftShare, 1.0));
    // Few trials lie deep in a gap, so what they say for narrower bars fades there.
    const double tried = m_ShareFactor(share);
    const double factor = std::max(tried, tried + depth * (1 - tried));
    return { weight * correction, share, ownVariance * m_OwnFactor(ownVariance) * share * factor };
  }

private:
  PowerCurve m_OwnFactor;
  PowerCurve m_Trust;
  PowerCurve m_ShareFactor;
};

} // namespace mstree::detail

#endif
