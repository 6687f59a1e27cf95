#ifndef itkMultiscaleScaleResidualImageFilter_h
#define itkMultiscaleScaleResidualImageFilter_h

#include "itkMultiscaleSarBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

namespace itk
{

/** \class MultiscaleScaleResidualImageFilter
 * \brief What an autoregression in scale leaves unpredicted at one level of a pyramid, and how white that is.
 *
 * The output is in decibels, on that level's grid, and NaN where a pixel or an ancestor is missing.
 *
 * \sa MultiscaleScaleAutoregressionFilter
 * \ingroup MultiscaleStochastic
 */
class MultiscaleStochastic_EXPORT MultiscaleScaleResidualImageFilter
  : public MultiscaleWholeImageFilter<MultiscaleSarImage, MultiscaleSarImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleScaleResidualImageFilter);

  using Self = MultiscaleScaleResidualImageFilter;
  using Superclass = MultiscaleWholeImageFilter<MultiscaleSarImage, MultiscaleSarImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleScaleResidualImageFilter, MultiscaleWholeImageFilter);

  void
  SetPyramid(const MultiscaleSarLevels & levels)
  {
    this->SetNumberOfIndexedInputs(levels.size());
    for (unsigned m = 0; m < levels.size(); ++m)
    {
      this->SetInput(m, levels[m]);
    }
  }

  itkSetInputMacro(Autoregression, MultiscaleScaleAutoregression);
  itkGetInputMacro(Autoregression, MultiscaleScaleAutoregression);

  /** The default is the finest, 0. */
  itkSetMacro(Scale, unsigned);
  itkGetConstMacro(Scale, unsigned);

  /** That of the last update. */
  itkGetConstReferenceMacro(Whiteness, mstree::Whiteness);

protected:
  MultiscaleScaleResidualImageFilter() { this->AddRequiredInputName("Autoregression"); }
  ~MultiscaleScaleResidualImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Scale: " << m_Scale << std::endl;
  }

  void
  GenerateOutputInformation() override
  {
    if (this->GetInput(m_Scale) == nullptr)
    {
      itkExceptionMacro("the pyramid has no level " << m_Scale);
    }
    this->GetOutput()->CopyInformation(this->GetInput(m_Scale));
  }

  void
  GenerateData() override;

private:
  unsigned          m_Scale = 0;
  mstree::Whiteness m_Whiteness;
};

} // namespace itk

#endif
