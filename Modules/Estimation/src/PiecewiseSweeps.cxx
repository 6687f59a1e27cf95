#include "mstree/PiecewiseSweeps.h"

#include "mstree/GridModel.h"
#include "mstree/Realization.h"

namespace mstree::detail
{

PieceLayout
PieceLayout::For(const Index & size, std::size_t pixelsPerPiece)
{
  // A block's message takes some kilobytes. A small image may be a single leaf.
  constexpr std::size_t pixelsPerMessage = 2048;

  const std::size_t kept = std::max<std::size_t>(pixelsPerPiece, 1 << 20);
  const std::size_t pixels = PixelCount(size);
  const std::size_t inBlock = pixels <= MaximumOrder ? pixels : pixels / (kept / pixelsPerMessage);
  return { std::max<std::ptrdiff_t>(SideOfPiece(size, inBlock), 32), LatticeStep(size, kept) };
}

PiecewiseSweeps::PiecewiseSweeps(const std::shared_ptr<const GridModel> & model,
                                 const Job &                              job,
                                 const PieceLayout &                      layout)
  : m_Job(job)
  , m_Blocks(model, job.rule, layout.blockSide)
{
  if (job.computeVariance && job.hasLocalVariance)
  {
    m_Roughness.emplace(model->tree.ImageSize(), layout.latticeStep);
  }
}

PiecewiseSweeps::Parcels
PiecewiseSweeps::Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution) const
{
  return { m_Blocks.Up(piece, measurements, execution),
           m_Roughness ? m_Roughness->Up(piece, measurements, execution) : Parcel() };
}

void
PiecewiseSweeps::Add(const Box & piece, const Parcels & parcels)
{
  m_Blocks.Add(piece, parcels[0]);
  if (m_Roughness)
  {
    m_Roughness->Add(piece, parcels[1]);
  }
}

GridLikelihood
PiecewiseSweeps::Finish(const Execution & execution)
{
  if (m_Roughness)
  {
    m_Roughness->Finish(execution);
  }
  return m_Blocks.Finish(execution);
}

PiecewiseSweeps::Parcels
PiecewiseSweeps::Brief(const Box & region) const
{
  return { m_Blocks.Brief(region), m_Roughness ? m_Roughness->Brief(region) : Parcel() };
}

GridEstimate
PiecewiseSweeps::Down(const Box &               region,
                      const Parcels &           brief,
                      const MeasurementReader & measurements,
                      const Execution &         execution) const
{
  const LocalVariance local =
    m_Roughness ? m_Roughness->Down(region, brief[1], measurements, execution) : LocalVariance();
  GridEstimate estimate = m_Blocks.Down(region, brief[0], measurements, m_Job.computeVariance, execution);
  local.Scale(region, estimate.variance, m_Job.noiseVariance, execution);
  return estimate;
}

} // namespace mstree::detail
