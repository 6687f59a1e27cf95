#ifndef itkMultiscaleMeasurementImageFilter_hxx
#define itkMultiscaleMeasurementImageFilter_hxx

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
  Superclass::Pixels::operator()(box, out);
  mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
    // A bad gain must reach the engine's check, not make the pixel look missing.
    out->value -= std::isfinite(out->gain) ? out->gain * Mean(pixel) : 0;
    ++out;
  });
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::Box
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::FirstInputBox() const
{
  const mstree::Box whole = this->WholeBox();
  if (!this->NeedsPieces(PiecePixels()))
  {
    return whole;
  }
  if (HasPasses())
  {
    return m_Passes->FirstWindow(this->RequestedBox());
  }
  const std::ptrdiff_t margin = mstree::Estimator::Margin(whole.size, { {}, {}, true, PiecePixels() });
  return mstree::detail::Grown(mstree::detail::PiecesOf(whole, PiecePixels())[0], margin, whole.size);
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
bool
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::PrepareForPieces()
{
  if (this->NeedsPieces(PiecePixels()) && this->GetModel()->IsStationary())
  {
    return true;
  }
  m_Passes.reset();
  this->PullInputs(this->WholeBox());
  return false;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::GridLikelihood
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::SweepByPieces(
  mstree::EstimatorOptions                 options,
  const mstree::Execution &                execution,
  const mstree::detail::Passes::Receiver & receive)
{
  options.pixelsPerPiece = PiecePixels();
  auto passes = HasPasses() ? std::move(m_Passes) : nullptr;
  m_Passes.reset();
  if (!passes)
  {
    mstree::detail::RequireSameGrid(mstree::detail::GridOf(*this->GetInput()), this->GetModel()->GetGrid(), "model");
    passes = std::make_unique<mstree::detail::Passes>(std::make_unique<mstree::Estimator>(*this->GetModel(), options),
                                                      options);
  }
  const auto open = [this](const mstree::Box & box) {
    this->PullInputs(box);
    return ReaderOf(box);
  };
  mstree::GridLikelihood likelihood;
  this->ReleasingOnFailure([&] { likelihood = passes->Run(this->RequestedBox(), open, receive, execution); });
  // Reading the pieces has modified the inputs, which is no reason to go up again.
  m_Passes = std::move(passes);
  m_PassTime.Modified();
  return likelihood;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleMeasurementImageFilter<TInputImage, TOutputImage, TMaskImage>::PrintSelf(std::ostream & os,
                                                                                   Indent         indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "PixelsPerPiece: " << m_PixelsPerPiece << std::endl;
}

} // namespace itk

#endif
