#ifndef mstree_PowerCurve_h
#define mstree_PowerCurve_h

#include <array>
#include <cmath>
#include <vector>

namespace mstree::detail
{

/** A power law from each knot (x, y) to the next, and constant beyond them. It is 1 if there are none. */
class PowerCurve
{
public:
  using Knots = std::vector<std::array<double, 2>>;

  explicit PowerCurve(const Knots & knots)
    : m_Knots(knots)
  {
    for (std::size_t i = 1; i < knots.size(); ++i)
    {
      m_Powers.push_back(std::log(knots[i][1] / knots[i - 1][1]) / std::log(knots[i][0] / knots[i - 1][0]));
    }
  }

  double
  operator()(double x) const
  {
    if (m_Knots.empty() || x < m_Knots[0][0])
    {
      return m_Knots.empty() ? 1 : m_Knots[0][1];
    }
    for (std::size_t i = 0; i < m_Powers.size(); ++i)
    {
      if (x < m_Knots[i + 1][0])
      {
        return m_Knots[i][1] * std::pow(x / m_Knots[i][0], m_Powers[i]);
      }
    }
    return m_Knots.back()[1];
  }

private:
  Knots               m_Knots;
  std::vector<double> m_Powers;
};

} // namespace mstree::detail

#endif
