#include "mstree/detail/Plane.h"
#include "Resolution.h"
#include "mstree/Error.h"
#include "mstree/LinearFlow.h"
#include "mstree/detail/Constants.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

template <unsigned D>
class Relaxation
{
public:
  Relaxation(const Grid & grid, const FlowConstraints<const double> & constraints, double noiseVariance)
    : m_Size(grid.size)
    , m_Pixels(PixelCount(grid.size))
  {
    // The thesis's (B.22) to (B.25), with each axis weighed by its spacing.
    const Resolution resolution = ResolutionOf(grid);
    double           coupling = 0;
    for (unsigned axis = 0; axis < D; ++axis)
    {
      m_Weights[axis] = m_Size[axis] > 1 ? std::pow(resolution.spacing[axis], -2) : 0;
      coupling += 2 * m_Weights[axis] * std::cos(Pi / static_cast<double>(m_Size[axis] + 1));
      m_Total += 2 * m_Weights[axis];
    }
    const double scale = 1 / std::sqrt(noiseVariance);
    for (std::size_t i = 0; i < m_Pixels.size(); ++i)
    {
      const double * g = constraints.gradient + D * i;
      const bool     isMeasured = std::isfinite(constraints.value[i] + g[0] + g[1] + g[D - 1]);
      m_Pixels[i].value = isMeasured ? scale * constraints.value[i] : 0;
      for (unsigned k = 0; k < D; ++k)
      {
        const double gradient = isMeasured ? scale * g[k] : 0;
        const double diagonal = m_Total + gradient * gradient;
        const double radius = coupling / diagonal;
        m_Pixels[i].gradient[k] = gradient;
        m_Pixels[i].step[k] = diagonal > 0 ? 2 / (1 + std::sqrt(1 - radius * radius)) / diagonal : 0;
      }
    }
  }

  /** A neighbour beyond the image is the pixel itself, which leaves the flow free at the border. */
  void
  Relax(Count y, Count z, Count color, double * flow) const
  {
    const auto rowAt = [&](Count j, Count k) {
      return flow +
             D * LinearIndex({ 0, std::clamp<Count>(j, 0, m_Size[1] - 1), std::clamp<Count>(k, 0, m_Size[2] - 1) },
                             m_Size);
    };
    double *         row = rowAt(y, z);
    const std::array others{ rowAt(y - 1, z), rowAt(y + 1, z), rowAt(y, z - 1), rowAt(y, z + 1) };
    const Pixel *    pixels = &m_Pixels[LinearIndex({ 0, y, z }, m_Size)];
    const auto       weights = m_Weights;
    const double     total = m_Total;
    for (Count x = (y + z + color) % 2, width = m_Size[0]; x < width; x += 2)
    {
      const Pixel & pixel = pixels[x];
      double        residual = pixel.value;
      for (unsigned k = 0; k < D; ++k)
      {
        residual -= pixel.gradient[k] * row[D * x + k];
      }
      for (unsigned k = 0; k < D; ++k)
      {
        const Count i = D * x + k;
        double      pull = weights[0] * (row[x > 0 ? i - D : i] + row[x + 1 < width ? i + D : i]) - total * row[i];
        for (unsigned axis = 1; axis < D; ++axis)
        {
          pull += weights[axis] * (others[2 * axis - 2][i] + others[2 * axis - 1][i]);
        }
        const double change = pixel.step[k] * (pull + pixel.gradient[k] * residual);
        row[i] += change;
        residual -= pixel.gradient[k] * change;
      }
    }
  }

private:
  struct Pixel
  {
    double                value;
    std::array<double, D> gradient;
    std::array<double, D> step;
  };

  Index                 m_Size;
  std::vector<Pixel>    m_Pixels;
  std::array<double, D> m_Weights{};
  double                m_Total = 0;
};

} // namespace

void
RelaxHornSchunck(const Grid &                          grid,
                 const FlowConstraints<const double> & constraints,
                 double                                noiseVariance,
                 unsigned                              iterations,
                 double *                              flow,
                 const Execution &                     execution)
{
  if (!(noiseVariance > 0))
  {
    throw Error("Horn and Schunck's noise variance must be above 0");
  }
  const auto iterate = [&](const auto & relaxation) {
    for (unsigned iteration = 0; iteration < iterations; ++iteration)
    {
      execution.Report(static_cast<double>(iteration) / iterations);
      for (const Count color : { 0, 1 })
      {
        ForEachRow(execution, grid.size, [&](Count y, Count z, unsigned) { relaxation.Relax(y, z, color, flow); });
      }
    }
  };
  grid.dimension == 2 ? iterate(Relaxation<2>(grid, constraints, noiseVariance))
                      : iterate(Relaxation<3>(grid, constraints, noiseVariance));
}

} // namespace mstree::detail
