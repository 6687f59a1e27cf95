#ifndef mstree_Diffusion_h
#define mstree_Diffusion_h

#include "Stability.h"
#include "mstree/Grid.h"

#include <vector>

namespace mstree::detail
{

/** The linear part of a SequenceModel's step. */
class Diffusion
{
public:
  Diffusion(const Grid & grid, double loss, double diffusion)
    : m_Size(grid.size)
    , m_Kept(1 - loss)
  {
    if (!(loss >= 0 && loss <= 1 && diffusion >= 0))
    {
      throw Error("the loss must be from 0 to 1, and the diffusion at least 0");
    }
    double steepest = 0;
    for (unsigned axis = 0; axis < grid.dimension; ++axis)
    {
      const double curvature = m_Size[axis] > 1 ? std::pow(grid.Spacing(axis), -2) : 0;
      m_Rates[axis] = diffusion * curvature;
      steepest += 4 * curvature;
    }
    RequireStable("diffusion", diffusion, (2 - loss) / steepest);
  }

  /** Calls add(pixel, weight) for those of which a pixel's next value is the weighted sum. */
  template <typename TAdd>
  void
  ForEachSource(const Index & pixel, const TAdd & add) const
  {
    double own = m_Kept;
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      for (const std::ptrdiff_t step : { -1, 1 })
      {
        Index neighbour = pixel;
        if (neighbour[axis] += step; m_Rates[axis] > 0 && Contains({ {}, m_Size }, neighbour))
        {
          add(neighbour, m_Rates[axis]);
          own -= m_Rates[axis];
        }
      }
    }
    add(pixel, own);
  }

  [[nodiscard]] std::vector<double>
  Apply(const std::vector<double> & image) const
  {
    std::vector<double> next;
    ForEachPixel({ {}, m_Size }, [&](const Index & pixel) {
      double & sum = next.emplace_back(0);
      ForEachSource(pixel,
                    [&](const Index & source, double weight) { sum += weight * image[LinearIndex(source, m_Size)]; });
    });
    return next;
  }

private:
  Index  m_Size;
  double m_Kept;
  Point  m_Rates{};
};

} // namespace mstree::detail

#endif
