#ifndef itkMultiscaleSarScoreFilter_h
#define itkMultiscaleSarScoreFilter_h

#include "itkMultiscaleSarBridge.h"

namespace itk
{

/** \class MultiscaleSarScoreFilter
 * \brief The discriminants and regions by which a model judges a complex chip, or an image of clutter.
 *
 * This is `mstree sar score`. The scores of chips and of clutter, given to mstree::Roc, are `mstree sar roc`.
 *
 * It fails if the image has no phase, or is smaller than the model's window.
 *
 * \sa MultiscaleSarDetectionFilter, MultiscaleSarTrainingFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleSarScoreFilter : public MultiscaleValueSource<mstree::SarScores>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSarScoreFilter);

  using Self = MultiscaleSarScoreFilter;
  using Superclass = MultiscaleValueSource<mstree::SarScores>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSarScoreFilter, MultiscaleValueSource);

  itkSetInputMacro(Input, TImage);
  itkGetInputMacro(Input, TImage);

  itkSetInputMacro(Model, MultiscaleSarModel);
  itkGetInputMacro(Model, MultiscaleSarModel);

  /** The default is a chip. */
  itkSetEnumMacro(Subject, mstree::SarSubject);
  itkGetEnumMacro(Subject, mstree::SarSubject);

protected:
  using Superclass::SetInput;

  MultiscaleSarScoreFilter()
  {
    this->SetPrimaryInputName("Input");
    this->AddRequiredInputName("Model");
  }
  ~MultiscaleSarScoreFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Subject: " << m_Subject << std::endl;
  }

  void
  GenerateData() override;

private:
  mstree::SarSubject m_Subject = mstree::SarSubject::Chip;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSarScoreFilter.hxx"
#endif

#endif
