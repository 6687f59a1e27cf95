#ifndef itkMultiscaleTextureTrainingFilter_h
#define itkMultiscaleTextureTrainingFilter_h

#include "itkMultiscaleTextureModel.h"

namespace itk
{

/** \class MultiscaleTextureTrainingFilter
 * \brief Learns texture classes from images of single classes, or from images with label maps.
 *
 * It learns how to weigh the evidence of all bands, and calibrates the confidence by cross-validation, whose figures
 * are in the model's weights. Each class also gets a Markov field; Documentation/Texture.md describes all this.
 * Textures count in pixels, whatever the spacing. A pixel is missing where any band is NaN or infinite. The values of a
 * label map are the classes' codes, and 255 is no class by default. Labels may be as thin as single pixels, since those
 * around them are measured too. A class takes about a tenth of a second, and no more for over four million pixels.
 *
 * It fails, naming the class, if one has no measured pixels; and if the images differ in their bands.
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

  /** A further image, given band by band, that is all of the class with this code. A class may have many. */
  void
  AddExample(const std::vector<const TImage *> & bands, unsigned char code);

  /** A further image, given band by band, with its label map. */
  void
  AddLabelledExample(const std::vector<const TImage *> & bands, const LabelImageType * labels);

  /** Names, colours, and the codes to report instead: one for each class, in the ascending order of the inputs' codes.
   */
  void
  SetLegend(const std::vector<mstree::TextureLabel> & legend)
  {
    m_Legend = legend;
    this->Modified();
  }

  /** The value of the label maps that is no class, if there is one. */
  itkMultiscaleOptionMacro(Unlabelled, std::optional<unsigned char>, m_Options.unlabelled);

  /** Whether to tolerate any turn, and a change of scale by up to √2. Training takes some times as long. */
  itkMultiscaleOptionMacro(PoseFree, bool, m_Options.isPoseFree);

  itkMultiscaleOptionMacro(BandKind, mstree::BandKind, m_Options.bands);

  /** The parts of mstree::TextureEvidence to use; all by default. */
  itkMultiscaleOptionMacro(Evidence, unsigned, m_Options.evidence);

  /** The neighbourhood order of each class's Markov field. The default is the papers', 4. */
  itkMultiscaleOptionMacro(MarkovOrder, unsigned, m_Options.markovOrder);

  [[nodiscard]] MultiscaleTextureModel *
  GetOutput()
  {
    return static_cast<MultiscaleTextureModel *>(this->GetPrimaryOutput());
  }

protected:
  MultiscaleTextureTrainingFilter()
  {
    this->AddOptionalInputName("LabelImage");
    this->SetPrimaryOutput(MultiscaleTextureModel::New());
  }
  ~MultiscaleTextureTrainingFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "MarkovOrder: " << m_Options.markovOrder << std::endl;
    os << indent << "Unlabelled: " << (m_Options.unlabelled ? std::to_string(*m_Options.unlabelled) : "none")
       << std::endl;
    os << indent << "PoseFree: " << m_Options.isPoseFree << std::endl;
    os << indent << "BandKind: "
       << std::array{ "Automatic", "Plain", "Polarimetric" }.at(static_cast<std::size_t>(m_Options.bands)) << std::endl;
    os << indent << "Evidence: " << m_Options.evidence << std::endl;
    os << indent << "Examples: " << m_Examples.size() << std::endl;
    for (const mstree::TextureLabel & label : m_Legend)
    {
      os << indent << "Legend: " << label.code << ' ' << label.name << std::endl;
    }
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
  /** The pipeline holds the images, as inputs. */
  struct Example
  {
    std::vector<const TImage *> bands;
    unsigned char               code;
    const LabelImageType *      labels;
  };

  void
  Add(const Example & example);

  /** Those of SetInput, and then those that were added. */
  [[nodiscard]] std::vector<Example>
  AllExamples() const;

  std::vector<Example>              m_Examples;
  std::vector<mstree::TextureLabel> m_Legend;
  mstree::TextureTrainingOptions    m_Options;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleTextureTrainingFilter.hxx"
#endif

#endif
