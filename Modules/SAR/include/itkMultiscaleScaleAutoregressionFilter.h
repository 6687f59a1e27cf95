#ifndef itkMultiscaleScaleAutoregressionFilter_h
#define itkMultiscaleScaleAutoregressionFilter_h

#include "itkMultiscaleSarBridge.h"

namespace itk
{

/** \class MultiscaleScaleAutoregressionFilter
 * \brief Identifies an autoregression in scale from pyramids, by least squares (Irving's thesis, 4.2.2).
 *
 * Each pyramid needs NumberOfScales + Order levels. It fails if one has fewer, or if a scale has too few pixels.
 *
 * \sa MultiscaleSarPyramidImageFilter, MultiscaleScaleResidualImageFilter
 * \ingroup MultiscaleStochastic
 */
class MultiscaleStochastic_EXPORT MultiscaleScaleAutoregressionFilter
  : public MultiscaleValueSource<mstree::ScaleAutoregression>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleScaleAutoregressionFilter);

  using Self = MultiscaleScaleAutoregressionFilter;
  using Superclass = MultiscaleValueSource<mstree::ScaleAutoregression>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleScaleAutoregressionFilter, MultiscaleValueSource);

  void
  AddPyramid(const MultiscaleSarLevels & levels)
  {
    const std::size_t pyramid = m_Owners.empty() ? 0 : m_Owners.back() + 1;
    for (const MultiscaleSarImage * level : levels)
    {
      this->SetNthInput(m_Owners.size(), const_cast<MultiscaleSarImage *>(level));
      m_Owners.push_back(pyramid);
    }
  }

  /** How many levels are predicted, from the finest. The default is 3. */
  itkSetMacro(NumberOfScales, unsigned);
  itkGetConstMacro(NumberOfScales, unsigned);

  /** How many ancestors predict a pixel. The default is 2. */
  itkSetMacro(Order, unsigned);
  itkGetConstMacro(Order, unsigned);

  /** The default is Gaussian. */
  itkSetEnumMacro(ResidualLaw, mstree::ResidualLaw);
  itkGetConstMacro(ResidualLaw, mstree::ResidualLaw);

protected:
  MultiscaleScaleAutoregressionFilter() { this->SetNumberOfRequiredInputs(1); }
  ~MultiscaleScaleAutoregressionFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "NumberOfScales: " << m_NumberOfScales << std::endl;
    os << indent << "Order: " << m_Order << std::endl;
    os << indent << "ResidualLaw: " << m_ResidualLaw << std::endl;
  }

  void
  GenerateData() override;

private:
  /** The pyramid to which each input belongs. */
  std::vector<std::size_t> m_Owners;

  unsigned            m_NumberOfScales = 3;
  unsigned            m_Order = 2;
  mstree::ResidualLaw m_ResidualLaw = mstree::ResidualLaw::Gaussian;
};

} // namespace itk

#endif
