#ifndef mstree_Weigher_h
#define mstree_Weigher_h

#include "Discriminant.h"
#include "Meter.h"

namespace mstree::detail
{

/** Gives windows and regions calibrated log-likelihoods: of each class, and then of "none of these" if that is allowed.
 *  It chooses and blends the discriminants that suit their size and their gaps. */
class Weigher
{
public:
  /** It keeps a reference to the weights. Throws Error if they name a feature that there is not. */
  Weigher(const TextureWeights & weights, unsigned dimension, const TextureOptions & options);

  [[nodiscard]] const TextureMeter &
  Meter() const
  {
    return m_Meter;
  }

  [[nodiscard]] std::size_t
  Classes() const
  {
    return m_Classes;
  }

  /** The least side of a discriminant that is at least that of a box, or else the greatest. */
  [[nodiscard]] unsigned
  SideFor(const Index & size) const;

  /** Makes planes as much like those of training as the options allow. `origin` is as for Thin. */
  void
  Prepare(Planes & planes, const Index & origin) const;

  /** Both return how unlike every class the pixels are. The first uses the discriminants of one side. */
  float
  Window(const Eigen::VectorXf & pooled, unsigned side, Eigen::ArrayXf & logLikelihoods) const;

  float
  Region(const Eigen::VectorXf & pooled, unsigned mostSide, Eigen::ArrayXf & logLikelihoods) const;

private:
  TextureMeter       m_Meter;
  std::vector<Judge> m_Judges;
  std::size_t        m_Classes;
  bool               m_IsFree;
  bool               m_AllowsUnknown;
};

} // namespace mstree::detail

#endif
