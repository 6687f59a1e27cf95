#ifndef itkMultiscaleSarPyramidImageFilter_hxx
#define itkMultiscaleSarPyramidImageFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleSarPyramidImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    Views<Complex>    views;
    const ComplexView image = views.Of(this->GetInput());
    RequirePhase(image);
    m_Spectrum = m_Given ? *m_Given : EstimateSpectrum(image);
    const mstree::SarPyramid pyramid = CoherentPyramid(image, m_Spectrum, this->GetNumberOfLevels(), execution);
    for (unsigned m = 0; m < pyramid.size(); ++m)
    {
      CopyLevel(pyramid[m], *this->GetOutput(m));
    }
  });
}

} // namespace itk

#endif
