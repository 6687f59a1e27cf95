#include "mstree/Validation.h"

#include "mstree/detail/Crps.h"
#include "mstree/PriorFit.h"

#include <algorithm>
#include <cmath>
#include <ostream>
#include <random>

namespace mstree
{

void
Scores::Add(double error, double variance)
{
  const double deviation = std::sqrt(variance);
  m_Count += 1;
  m_Squares += error * error;
  m_Crps += detail::Crps(error, variance);
  m_Covered += std::abs(error) <= 1.959964 * deviation ? 1 : 0;
}

double
Scores::RootMeanSquareError() const
{
  return std::sqrt(m_Squares / static_cast<double>(m_Count));
}

double
Scores::Crps() const
{
  return m_Crps / static_cast<double>(m_Count);
}

double
Scores::Coverage() const
{
  return m_Covered / static_cast<double>(m_Count);
}

std::ostream &
operator<<(std::ostream & os, const Scores & scores)
{
  const auto precision = os.precision(4);
  os << scores.Count() << " held out: RMSE " << scores.RootMeanSquareError() << ", CRPS " << scores.Crps()
     << ", 95% coverage " << scores.Coverage();
  os.precision(precision);
  return os;
}

std::vector<bool>
detail::ChooseHeldOut(const Index & size, const std::vector<bool> & isMeasured, std::uint64_t seed)
{
  const auto measured = static_cast<std::size_t>(std::count(isMeasured.begin(), isMeasured.end(), true));
  if (measured < 20)
  {
    throw TooFewPixels("cross-validation needs at least 20 measured pixels");
  }
  std::vector<std::size_t> shape;
  for (std::size_t i = 0; i < isMeasured.size(); ++i)
  {
    if (!isMeasured[i])
    {
      shape.push_back(i);
    }
  }
  if (shape.empty())
  {
    const auto side = [&](unsigned axis) { return std::clamp<std::ptrdiff_t>(size[axis] / 8, 1, 8); };
    ForEachPixel({ {}, { side(0), side(1), side(2) } },
                 [&](const Index & pixel) { shape.push_back(LinearIndex(pixel, size)); });
  }

  // A copy that would hide too much is cut short in memory order, which keeps its gaps whole but for the last.
  std::mt19937_64   random(seed);
  std::vector<bool> isHidden(isMeasured.size());
  for (std::size_t hidden = 0, copies = 0; 20 * hidden < measured && copies < measured; ++copies)
  {
    const Index shift = PixelAt(random() % isMeasured.size(), size);
    for (auto place = shape.begin(); place != shape.end() && 4 * hidden < measured; ++place)
    {
      const Index       from = PixelAt(*place, size);
      const std::size_t to = LinearIndex(
        { (from[0] + shift[0]) % size[0], (from[1] + shift[1]) % size[1], (from[2] + shift[2]) % size[2] }, size);
      hidden += isMeasured[to] && !isHidden[to] ? 1 : 0;
      isHidden[to] = isMeasured[to];
    }
  }
  return isHidden;
}

} // namespace mstree
