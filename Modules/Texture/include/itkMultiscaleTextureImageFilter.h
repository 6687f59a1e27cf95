#ifndef itkMultiscaleTextureImageFilter_h
#define itkMultiscaleTextureImageFilter_h

#include "itkMultiscaleStreamingImageFilter.h"
#include "itkMultiscaleTextureModel.h"

namespace itk
{

/** \class MultiscaleTextureImageFilter
 * \brief What texture classification and segmentation share: a model, its options, and labels with their confidence.
 *
 * The labels are those of mstree::TextureModel::Labels; 255 is unmeasured, or "none of these". The confidence is the
 * probability that the label is right, and 0 where nothing is measured. A model of several bands needs an image for
 * each, and a pixel is missing if it is in any. MultiscaleObservationImageFilter has the mask, the gain,
 * and the noise beyond that of the training images, which is 0 by default.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleTextureImageFilter
  : public MultiscaleStreamingImageFilter<TImage,
                                          Image<unsigned char, TImage::ImageDimension>,
                                          MultiscaleRealImage<TImage>,
                                          MultiscaleMaskImage<TImage>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleTextureImageFilter);

  using LabelImageType = Image<unsigned char, TImage::ImageDimension>;
  using ConfidenceImageType = Image<float, TImage::ImageDimension>;

  using Self = MultiscaleTextureImageFilter;
  using Superclass =
    MultiscaleStreamingImageFilter<TImage, LabelImageType, MultiscaleRealImage<TImage>, MultiscaleMaskImage<TImage>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkMultiscaleTypeMacro(MultiscaleTextureImageFilter, MultiscaleStreamingImageFilter);

  itkSetInputMacro(Model, MultiscaleTextureModel);
  itkGetInputMacro(Model, MultiscaleTextureModel);

  /** Band 0 is the input. */
  void
  SetBand(unsigned number, const TImage * band)
  {
    this->SetInput(number, band);
  }

  /** After an update: how well the pixels that were read suit the model. */
  [[nodiscard]] const mstree::TextureFit &
  GetFit() const
  {
    return m_Fit;
  }

  /** After an update: why the labels or their confidence may not hold. */
  [[nodiscard]] std::vector<std::string>
  GetWarnings() const
  {
    return mstree::TextureWarnings(
      this->GetModel()->Get(), m_Options, mstree::detail::GridOf(*this->GetInput()), m_Fit);
  }

  /** The drift, the class priors, and "none of these". */
  void
  SetOptions(const mstree::TextureOptions & options)
  {
    const auto all = [](const mstree::TextureOptions & o) {
      return std::tie(o.drift, o.classPriors, o.unknownPrior, o.realization);
    };
    if (!(all(options) == all(m_Options)))
    {
      m_Options = options;
      this->Modified();
    }
  }

  [[nodiscard]] const mstree::TextureOptions &
  GetOptions() const
  {
    return m_Options;
  }

  [[nodiscard]] ConfidenceImageType *
  GetConfidenceOutput()
  {
    return this->template OutputAs<ConfidenceImageType>(1);
  }

protected:
  MultiscaleTextureImageFilter()
  {
    this->AddRequiredInputName("Model");
    this->SetNumberOfRequiredOutputs(2);
    this->SetNthOutput(1, ConfidenceImageType::New());
  }
  ~MultiscaleTextureImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Drift: " << std::array{ "Learned", "Free", "None" }.at(static_cast<std::size_t>(m_Options.drift))
       << std::endl;
    os << indent << "UnknownPrior: " << m_Options.unknownPrior << std::endl;
    os << indent << "Order: " << m_Options.realization.order << std::endl;
    for (const double prior : m_Options.classPriors)
    {
      os << indent << "ClassPrior: " << prior << std::endl;
    }
  }

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override
  {
    return index == 1 ? DataObject::Pointer(ConfidenceImageType::New()) : Superclass::MakeOutput(index);
  }

  /** The inputs' pixels within FirstInputBox, as an image of their own. */
  [[nodiscard]] mstree::detail::TextureImage
  Measurements() const
  {
    using namespace mstree::detail;
    const mstree::Box held = this->CanStream() ? this->FirstInputBox() : this->WholeBox();
    TextureImage      image{ held.size, {}, held.start };
    image.hasNoise = this->GetNoiseVarianceImage() != nullptr || this->GetNoiseVariance().value_or(0) != 0;
    for (unsigned number = 0; number < this->GetNumberOfIndexedInputs(); ++number)
    {
      const TImage * band = this->GetInput(number);
      if (band == nullptr)
      {
        itkExceptionMacro("band " << number << " has no image");
      }
      RequireSameGrid(GridOf(*this->GetInput()), GridOf(*band), "band");
      image.bands.emplace_back(
        [held,
         pixels = typename Superclass::Pixels(*this, 0, held),
         values = Buffer<typename TImage::PixelType>(band, held)](const mstree::Box & box, mstree::Measurement * out) {
          ForEachRowOf(box, [&](const mstree::Index & start) {
            const mstree::Index first{ held.start[0] + start[0], held.start[1] + start[1], held.start[2] + start[2] };
            auto                row = pixels.From(first);
            row.values = values.From(first);
            for (std::ptrdiff_t x = 0; x < box.size[0]; ++x)
            {
              *out++ = row[x];
            }
          });
        });
    }
    return image;
  }

  mstree::TextureFit m_Fit;

private:
  mstree::TextureOptions m_Options;
};

} // namespace itk

#endif
