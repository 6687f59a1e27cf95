#ifndef itkMultiscaleMeasurementImageFilter_hxx
#define itkMultiscaleMeasurementImageFilter_hxx

#include <utility>

namespace itk
{

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::MultiscaleMeasurementImageFilter()
{
  this->AddRequiredInputName("Model");
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::Data::Data(const Self &        filter,
                                                                                    const mstree::Box & box)
  : Superclass::Pixels(filter, filter.GetModel()->GetPrior().noiseVariance, box)
{
  using namespace mstree::detail;
  const mstree::Grid grid = GridOf(*filter.GetInput());
  if (filter.GetModel()->GetGeometry() == nullptr)
  {
    itkGenericExceptionMacro("the model is empty: update its realization filter, or set its geometry and model");
  }
  RequireSameGrid(grid, filter.GetModel()->GetGrid(), "model");

  const mstree::Mean & mean = filter.GetModel()->GetPrior().mean;
  m_FirstMean = mean.At(grid.origin);
  for (unsigned axis = 0; axis < grid.dimension; ++axis)
  {
    m_MeanSteps[axis] = mstree::Mean{ 0, mean.gradient }.At(grid.step[axis]);
  }
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::Data::operator()(
  const mstree::Box &   box,
  mstree::Measurement * out) const
{
  mstree::detail::ForEachRowOf(box, [&](const mstree::Index & start) {
    // Local copies cannot alias the output, so they stay in registers.
    const auto            pixels = this->From(start);
    const double          first = Mean({ 0, start[1], start[2] });
    const double          slope = m_MeanSteps[0];
    const std::ptrdiff_t  width = box.size[0];
    mstree::Measurement * row = std::exchange(out, out + width);
    auto                  column = static_cast<double>(start[0]);
    if (pixels.mask == nullptr && pixels.gains == nullptr && pixels.noiseVariances == nullptr && pixels.gain == 1)
    {
      for (std::ptrdiff_t x = 0; x < width; ++x, ++column)
      {
        row[x] = { static_cast<double>(pixels.values[x]) - (first + slope * column), 1, pixels.noiseVariance };
      }
      return;
    }
    for (std::ptrdiff_t x = 0; x < width; ++x, ++column)
    {
      const auto [value, gain, noiseVariance] = pixels[x];
      // A bad gain must reach the engine's check, not make the pixel look missing.
      row[x] = { value - (std::isfinite(gain) ? gain * (first + slope * column) : 0), gain, noiseVariance };
    }
  });
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
std::size_t
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::PiecePixels() const
{
  const std::size_t requested = mstree::PixelCount(this->RequestedBox().size);
  if (m_PixelsPerPiece > 0)
  {
    return m_PixelsPerPiece;
  }
  // A tiny request must not cut the first pass into countless pieces.
  const std::size_t all = mstree::PixelCount(this->WholeBox().size);
  return requested > 0 ? std::max(requested, std::min(all / 16, static_cast<std::size_t>(64 * std::sqrt(all)))) : all;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
std::vector<mstree::Box>
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::PiecesOf(const mstree::Box & box) const
{
  return mstree::detail::Pieces(box, mstree::detail::SideOfPiece(box.size, PiecePixels()));
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
bool
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::GoesByPieces() const
{
  const std::size_t requested = mstree::PixelCount(this->RequestedBox().size);
  const std::size_t all = mstree::PixelCount(this->WholeBox().size);
  return this->CanStream() && (PiecePixels() < all || (requested > 0 && requested < all));
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::Box
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::FirstInputBox() const
{
  const mstree::Box whole = this->WholeBox();
  const bool        isRequested = HasSweeps() && mstree::PixelCount(this->RequestedBox().size) > 0;
  return GoesByPieces() ? mstree::detail::Grown(
                            PiecesOf(isRequested ? this->RequestedBox() : whole)[0], Layout().Margin(), whole.size)
                        : whole;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
bool
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::PrepareForPieces()
{
  if (GoesByPieces() && this->GetModel()->IsStationary())
  {
    return true;
  }
  m_Sweeps.reset();
  this->PullInputs(this->WholeBox());
  return false;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::GridLikelihood
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::SweepByPieces(
  const mstree::detail::PiecewiseSweeps::Job & job,
  const mstree::Execution &                    execution,
  const PieceReceiver &                        receive)
{
  using namespace mstree::detail;
  const mstree::Box              whole = this->WholeBox();
  const std::vector<mstree::Box> up = HasSweeps() ? std::vector<mstree::Box>() : PiecesOf(whole);
  const std::vector<mstree::Box> down = PiecesOf(this->RequestedBox());
  const std::size_t              steps = up.size() + 3 * down.size();
  m_Layout = Layout();
  const auto read = [&](const mstree::Box & piece) {
    const mstree::Box box = Grown(piece, m_Layout.Margin(), whole.size);
    this->PullInputs(box);
    return Data(*this, box);
  };
  if (!up.empty())
  {
    m_Sweeps.reset();
    auto sweeps = std::make_unique<PiecewiseSweeps>(this->GetModel()->ShareGridModel(), job, m_Layout);
    for (std::size_t i = 0; i < up.size(); ++i)
    {
      sweeps->Add(up[i], sweeps->Up(up[i], read(up[i]), Step(execution, i, steps)));
    }
    m_Likelihood = sweeps->Finish(execution);
    m_Sweeps = std::move(sweeps);
  }
  const mstree::Execution descent = Stage(execution, static_cast<double>(up.size()) / static_cast<double>(steps), 1);
  try
  {
    for (std::size_t i = 0; i < down.size(); ++i)
    {
      const Data data = read(down[i]);
      receive(down[i],
              data,
              m_Sweeps->Down(down[i], m_Sweeps->Brief(down[i]), std::cref(data), Step(descent, i, down.size())));
    }
  }
  catch (...)
  {
    // Otherwise a region with unwritten pieces would pass for up to date.
    for (DataObject * output : this->GetOutputs())
    {
      output->ReleaseData();
    }
    throw;
  }
  // Reading the pieces has modified the inputs, which is no reason to go up again.
  m_SweepTime.Modified();
  return m_Likelihood;
}

} // namespace itk

#endif
