#ifndef itkMultiscaleFusionImageFilter_h
#define itkMultiscaleFusionImageFilter_h

#include "itkMultiscalePrior.h"
#include "itkMultiscaleWholeImageFilter.h"
#include "mstree/Fusion.h"

namespace itk
{

/** \class MultiscaleFusionImageFilter
 * \brief Estimates one field from images of several resolutions, each of which may have gaps.
 *
 * The inputs come in any order. A pixel of any but the finest is the field's mean over a block of the finest pixels,
 * plus noise. There is an estimate, and the variance of its error, on the grid of each input; they are NaN away from
 * the finest image. It takes a few microseconds and about 300 bytes for each of the finest pixels.
 *
 * An input without a given noise variance also gets an offset and a gain against the finest, where they show clearly.
 *
 * It fails, naming the image, unless its pixels are whole blocks of those of every finer image, edge on edge.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleFusionImageFilter
  : public MultiscaleWholeImageFilter<TImage, MultiscaleRealImage<TImage>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleFusionImageFilter);

  using Self = MultiscaleFusionImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, MultiscaleRealImage<TImage>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleFusionImageFilter, MultiscaleWholeImageFilter);

  using OutputImageType = MultiscaleRealImage<TImage>;

  using Superclass::SetInput;
  void
  SetInput(unsigned number, const TImage * image) override
  {
    Superclass::SetInput(number, image);
    for (auto i = this->GetNumberOfIndexedOutputs(); i < 2 * (number + 1); ++i)
    {
      this->SetNthOutput(i, OutputImageType::New());
    }
  }

  /** Of the field at the finest pixels: by default one is fitted to the finest input. */
  itkSetInputMacro(Prior, MultiscalePrior);
  itkGetInputMacro(Prior, MultiscalePrior);

  /** By default the finest image has the prior's. Another has the mean square by which it differs from the finest
   *  image's complete blocks, or at least what the finest noise leaves in a block's mean. */
  void
  SetNoiseVariance(unsigned number, std::optional<double> variance)
  {
    m_Given[number] = variance;
    this->Modified();
  }

  /** That of the last update. */
  [[nodiscard]] double
  GetNoiseVariance(unsigned number) const
  {
    return m_Used.at(number);
  }

  itkGetConstReferenceMacro(UsedPrior, mstree::Prior);

  /** The order, tolerance and overlap. */
  itkSetMacro(Options, mstree::RealizationOptions);
  itkGetConstReferenceMacro(Options, mstree::RealizationOptions);

  /** On the grid of an input. That of input 0 is the primary output. */
  [[nodiscard]] OutputImageType *
  GetEstimateOutput(unsigned number = 0)
  {
    return this->GetOutput(2 * number);
  }

  [[nodiscard]] OutputImageType *
  GetVarianceOutput(unsigned number = 0)
  {
    return this->GetOutput(2 * number + 1);
  }

protected:
  MultiscaleFusionImageFilter()
  {
    this->AddOptionalInputName("Prior");
    this->SetNthOutput(1, OutputImageType::New());
  }
  ~MultiscaleFusionImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Options: " << m_Options << std::endl;
  }

  void
  GenerateOutputInformation() override
  {
    for (unsigned i = 0; i < this->GetNumberOfIndexedOutputs(); ++i)
    {
      if (this->GetInput(i / 2) == nullptr)
      {
        itkExceptionMacro("input " << i / 2 << " is not set");
      }
      this->GetOutput(i)->CopyInformation(this->GetInput(i / 2));
      this->GetOutput(i)->SetMetaDataDictionary(this->GetInput(i / 2)->GetMetaDataDictionary());
    }
  }

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    std::vector<FusionInput> inputs;
    for (unsigned i = 0; 2 * i < this->GetNumberOfIndexedOutputs(); ++i)
    {
      const auto value = [pixels = WholeBuffer(this->GetInput(i))](std::size_t place) { return pixels[place]; };
      inputs.push_back({ GridOf(*this->GetInput(i)), value, m_Given[i] });
    }
    RunInFilter(*this, [&](const mstree::Execution & execution) {
      const auto   prior = this->GetPrior() != nullptr ? std::optional(this->GetPrior()->Get()) : std::nullopt;
      const Fusion fusion = Fuse(prior, inputs, { m_Options }, execution);
      m_UsedPrior = fusion.prior;
      if (!prior)
      {
        WarnOfDoubt(*this, m_UsedPrior.check);
      }
      m_Used.clear();
      for (const FusionOutput & output : fusion.outputs)
      {
        Generate(*this->GetEstimateOutput(m_Used.size()), execution, output.estimate.mean);
        Generate(*this->GetVarianceOutput(m_Used.size()), execution, output.estimate.variance);
        m_Used.push_back(output.noiseVariance);
      }
    });
  }

private:
  mstree::RealizationOptions                m_Options;
  std::map<unsigned, std::optional<double>> m_Given;
  std::vector<double>                       m_Used;
  mstree::Prior                             m_UsedPrior;
};

} // namespace itk

#endif
