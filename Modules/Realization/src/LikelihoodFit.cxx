#include "FitSteps.h"

#include "mstree/GridSweeps.h"
#include "mstree/Realization.h"

#include "vnl/algo/vnl_amoeba.h"
#include "vnl/vnl_cost_function.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace mstree::detail
{
namespace
{

constexpr std::size_t MostPixels = std::size_t{ 1 } << 18U;
constexpr int         EvaluationsPerUnknown = 25;

Box
BestWindow(const Index & size, const Residuals & residuals)
{
  Index window = size;
  while (PixelCount(window) > MostPixels)
  {
    *std::max_element(window.begin(), window.end()) /= 2;
  }
  Box    best;
  double most = -1;
  ForEachPixel({ {}, { size[0] / window[0], size[1] / window[1], size[2] / window[2] } }, [&](const Index & place) {
    const Box box{ { place[0] * window[0], place[1] * window[1], place[2] * window[2] }, window };
    double    measured = 0;
    ForEachPixel(box, [&](const Index & pixel) { measured += residuals.isMeasured[LinearIndex(pixel, size)]; });
    best = measured > most ? box : best;
    most = std::max(most, measured);
  });
  return best;
}

/** The unknowns are the logarithms of the factors on the start. */
class Cost : public vnl_cost_function
{
public:
  Cost(const Prior & start, const Grid & grid, const Residuals & residuals, bool fitsNoise, const Execution & execution)
    : vnl_cost_function(2 * static_cast<int>(std::get<Covariance>(start.field).terms.size()) + (fitsNoise ? 1 : 0))
    , m_Start(start)
    , m_Grid(grid)
    , m_Residuals(residuals)
    , m_Execution(execution)
    , m_Window(BestWindow(grid.size, residuals))
  {}

  [[nodiscard]] Prior
  Scaled(const vnl_vector<double> & x) const
  {
    const auto  factor = [&](std::size_t i) { return i < x.size() ? std::exp(std::clamp(x[i], -10.0, 10.0)) : 1; };
    Prior       prior = m_Start;
    std::size_t next = 0;
    for (CovarianceTerm & term : std::get<Covariance>(prior.field).terms)
    {
      term.variance *= factor(next++);
      const double stretch = factor(next++);
      std::for_each(term.range.begin(), term.range.end(), [=](double & range) { range *= stretch; });
    }
    prior.noiseVariance *= factor(next);
    return prior;
  }

  double
  f(const vnl_vector<double> & x) override
  {
    m_Execution.Report(std::min(1.0, m_Evaluations++ / static_cast<double>(EvaluationsPerUnknown * x.size())));
    const Execution silent{ m_Execution.workers, m_Execution.runWorkers, {} };
    const Prior     prior = Scaled(x);
    const auto      read = [&](const Box & box, Measurement * out) {
      const Index & first = m_Window.start;
      ForEachPixel(box, [&](const Index & pixel) {
        const std::size_t i =
          LinearIndex({ first[0] + pixel[0], first[1] + pixel[1], first[2] + pixel[2] }, m_Grid.size);
        const bool isMeasured = m_Residuals.isMeasured[i] != 0;
        *out++ = { isMeasured ? m_Residuals.values[i] : std::numeric_limits<double>::quiet_NaN(),
                   1,
                   prior.noiseVariance };
      });
    };
    Grid window = m_Grid;
    window.size = m_Window.size;
    const RealizationOptions plain{ 32, 0, {} };
    return -Likelihood(Realize(prior, window, plain, silent), read, {}, silent).logLikelihood;
  }

private:
  const Prior &     m_Start;
  const Grid &      m_Grid;
  const Residuals & m_Residuals;
  const Execution & m_Execution;
  Box               m_Window;
  int               m_Evaluations = 0;
};

} // namespace

Prior
RefineByLikelihood(const Prior &      start,
                   const Grid &       grid,
                   const Residuals &  residuals,
                   const FitOptions & options,
                   const Execution &  execution)
{
  Cost               cost(start, grid, residuals, !options.noiseVariance, execution);
  vnl_vector<double> x(cost.get_number_of_unknowns(), 0.0);
  vnl_amoeba         simplex(cost);
  simplex.set_max_iterations(EvaluationsPerUnknown * static_cast<int>(x.size()));
  simplex.set_x_tolerance(0.05);
  simplex.set_f_tolerance(0.1);
  simplex.minimize(x, vnl_vector<double>(x.size(), 0.3));
  return cost.Scaled(x);
}

} // namespace mstree::detail
