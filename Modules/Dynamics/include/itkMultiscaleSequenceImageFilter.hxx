#ifndef itkMultiscaleSequenceImageFilter_hxx
#define itkMultiscaleSequenceImageFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleSequenceImageFilter<TImage>::GenerateData()
{
  const mstree::Grid grid = this->Steps().first;
  const std::size_t  frames = this->Steps().second;
  const std::size_t  count = mstree::PixelCount(grid.size);
  const auto         frame = [&, pixels = typename Superclass::Pixels(*this, 0)](std::size_t t) {
    std::vector<double> values(count);
    for (std::size_t i = 0; i < count; ++i)
    {
      const mstree::Measurement own = pixels[t * count + i];
      values[i] = IsMissing(own) ? NAN : own.value / own.gain;
    }
    return values;
  };
  this->AllocateOutputs();
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    const auto stage = [&](std::size_t half) {
      const auto halves = static_cast<double>(2 * frames + 1);
      return Stage(execution, static_cast<double>(half) / halves, static_cast<double>(half + 1) / halves);
    };
    m_SequenceModel = FitSequence(grid, frames, frame, m_Options, stage(0));
    const typename Superclass::Pixels pixels(*this, m_SequenceModel.prior.noiseVariance);
    mstree::SequenceEstimator         filter(grid, m_SequenceModel, m_Options.order, stage(1));
    for (std::size_t t = 0; t < frames; ++t)
    {
      if (t > 0)
      {
        filter.Predict(stage(2 * t + 1));
      }
      const auto read = [&](const mstree::Box & box, mstree::Measurement * out) {
        mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
          *out++ = pixels[t * count + mstree::LinearIndex(pixel, grid.size)];
        });
      };
      filter.Update(read, stage(2 * t + 2));
      const mstree::GridEstimate estimate = filter.Estimate();
      this->Store(t, count, estimate.mean.data(), estimate.variance.data());
    }
  });
}

} // namespace itk

#endif
