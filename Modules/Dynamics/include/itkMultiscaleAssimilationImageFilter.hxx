#ifndef itkMultiscaleAssimilationImageFilter_hxx
#define itkMultiscaleAssimilationImageFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleAssimilationImageFilter<TImage>::GenerateData()
{
  const typename Superclass::Pixels pixels(*this, 0);
  const std::size_t                 points = this->Steps().first.size[0];
  const std::size_t                 steps = this->Steps().second;
  if (static_cast<std::size_t>(m_Dynamics.band.cols()) != points)
  {
    itkExceptionMacro("the dynamics have " << m_Dynamics.band.cols() << " points, but a row has " << points);
  }
  this->AllocateOutputs();
  mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
    mstree::DynamicEstimator         filter(m_Dynamics,
                                    mstree::Vector::Constant(points, m_InitialMean),
                                    mstree::Vector::Constant(points, m_InitialVariance),
                                    m_Width);
    std::vector<mstree::Observation> observations(points);
    for (std::size_t step = 0; step < steps; ++step)
    {
      for (std::size_t i = 0; i < points; ++i)
      {
        const auto [value, gain, noiseVariance] = pixels[step * points + i];
        observations[i] = { i, value / gain, noiseVariance / gain / gain };
      }
      if (step > 0)
      {
        filter.Predict();
      }
      filter.Update(observations);
      this->Store(step, points, filter.Estimate().data(), filter.Variance().data());
      if (step % (1 + 65536 / points) == 0)
      {
        execution.Report(static_cast<double>(step) / static_cast<double>(steps));
      }
    }
  });
}

} // namespace itk

#endif
