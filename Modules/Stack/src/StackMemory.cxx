#include "mstree/detail/StackSteps.h"

namespace mstree::detail
{
namespace
{

/** For each value of a block while it is predicted: its pyramids of details, covers and variances. */
constexpr double BytesOfPrediction = 18;

/** The five planes of each value. */
constexpr double BytesOfPlanes = 20;

/** For each pixel of the layer that is being filled. */
constexpr double BytesOfLayer = 72;

} // namespace

StackMemory::StackMemory(const StackLayout & layout, const JobOptions & options)
  : m_Layout(layout)
  , m_Job(layout.grid, options, {})
  , m_InBlock(std::min(layout.Layers(), StackModel::MostInBlock))
  , m_BytesOfDraws(8.0 * options.samples)
{
  constexpr double bytesOfLatticeValue = 24;
  constexpr double bytesOfTables = 16 * 0x1p20;
  constexpr double bytesOfTree = 0x1p20;

  // The sample keeps its values and planes, and a trial has planes of its own.
  const auto [size, windows] = StackPlan::SampleOf(layout);
  const double layers = layout.Layers();
  const double sample = windows * PixelCount(size) * ((8 + 2 * BytesOfPlanes) * layers + BytesOfPrediction * m_InBlock);
  const double survey = bytesOfLatticeValue * PixelCount(StackSurvey(layout).cells) * layers;
  m_BytesOfFit = std::max(survey, sample + bytesOfTree * m_InBlock / 2) + bytesOfTables;
}

MemoryNeed
StackMemory::Whole(double bytesPerValue) const
{
  const double     perPixel = (bytesPerValue + BytesOfPlanes + m_BytesOfDraws) * m_Layout.Layers();
  const MemoryNeed layer = m_Job.estimator.Whole(m_Job.bytesPerPixel + BytesOfLayer);
  const double     pixels = PixelCount(m_Layout.grid.size);
  return { pixels * perPixel + layer.shared + std::max(m_BytesOfFit, pixels * BytesOfPrediction * m_InBlock),
           layer.perThread };
}

MemoryNeed
StackMemory::ByPieces(std::ptrdiff_t side) const
{
  const Index &        size = m_Layout.grid.size;
  const MemoryNeed     layer = m_Job.estimator.ByPieces(side, BytesOfLayer);
  const std::ptrdiff_t leaning = SideOfLeaning(size, WindowPixels(size, side, 0), m_InBlock);
  const double block = WindowPixels(size, leaning, StackMargin) * (BytesOfPrediction * m_InBlock + BytesOfLayer);
  return { std::max({ layer.shared, block, m_BytesOfFit }), layer.perThread };
}

std::ptrdiff_t
StackMemory::Margin(std::ptrdiff_t side) const
{
  return std::max(m_Job.estimator.Margin(side), StackMargin);
}

} // namespace mstree::detail
