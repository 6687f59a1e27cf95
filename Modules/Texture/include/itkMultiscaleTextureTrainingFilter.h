#ifndef itkMultiscaleTextureTrainingFilter_h
#define itkMultiscaleTextureTrainingFilter_h

#include "itkMultiscaleTextureModel.h"

namespace itk
{

/** \class MultiscaleTextureTrainingFilter
 * \brief Learns texture classes from one image a class, or from one image with a label map.
 *
 * Each class gets a Markov random field, and mixtures of patches at three resolutions; Documentation/Texture.md
 * describes them. Textures count in pixels, whatever the spacing. A pixel is missing where it is NaN or infinite. In a
 * label map, classes count from 0, and 255 is no class. A class takes some hundredths of a second.
 *
 * It fails, naming the class, if one is constant, smaller than 16x16 or 8x8x8 pixels, or missing from the label map.
 *
 * \sa MultiscaleTextureClassificationImageFilter, MultiscaleTextureSegmentationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleTextureTrainingFilter : public ProcessObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleTextureTrainingFilter);

  using Self = MultiscaleTextureTrainingFilter;
  using Superclass = ProcessObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleTextureTrainingFilter, ProcessObject);

  using LabelImageType = Image<unsigned char, TImage::ImageDimension>;

  /** The image of a class; with a label map, the one image is number 0. */
  void
  SetInput(unsigned number, const TImage * image)
  {
    this->SetNthInput(number, const_cast<TImage *>(image));
  }

  itkSetInputMacro(LabelImage, LabelImageType);
  itkGetInputMacro(LabelImage, LabelImageType);

  /** The neighbourhood order of each class's Markov field. The default is the papers', 4. */
  itkSetMacro(MarkovOrder, unsigned);
  itkGetConstMacro(MarkovOrder, unsigned);

  [[nodiscard]] MultiscaleTextureModel *
  GetOutput()
  {
    return static_cast<MultiscaleTextureModel *>(this->GetPrimaryOutput());
  }

protected:
  MultiscaleTextureTrainingFilter()
  {
    this->SetNumberOfRequiredInputs(1);
    this->AddOptionalInputName("LabelImage");
    this->SetPrimaryOutput(MultiscaleTextureModel::New());
  }
  ~MultiscaleTextureTrainingFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "MarkovOrder: " << m_MarkovOrder << std::endl;
  }

  using Superclass::MakeOutput;
  using Superclass::SetInput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType) override
  {
    return MultiscaleTextureModel::New().GetPointer();
  }

  void
  GenerateData() override;

private:
  /** With a label map, only the pixels that have `label` are measured. */
  [[nodiscard]] mstree::detail::TextureImage
  ClassImage(unsigned input, unsigned label) const;

  unsigned m_MarkovOrder = 4;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleTextureTrainingFilter.hxx"
#endif

#endif
