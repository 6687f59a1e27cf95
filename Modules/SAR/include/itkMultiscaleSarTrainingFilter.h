#ifndef itkMultiscaleSarTrainingFilter_h
#define itkMultiscaleSarTrainingFilter_h

#include "itkMultiscaleSarBridge.h"

namespace itk
{

/** \class MultiscaleSarTrainingFilter
 * \brief Learns a SAR model from complex chips of man-made objects and complex images of natural clutter.
 *
 * The man-made autoregression comes from each chip's central window, and those of several kinds of clutter from windows
 * all over the images. The prescreener's threshold comes from the object at each chip's centre, and the discriminator
 * sets those objects against the regions that the prescreener passes in the clutter. Chips must be about twice a
 * target's length across for that; smaller ones give a model that scores but cannot detect.
 *
 * It fails, naming the image, if one has no phase or a chip is smaller than the window. It also fails with fewer than 5
 * chips, or if their features' covariance is singular.
 *
 * \sa MultiscaleSarDetectionFilter, MultiscaleSarScoreFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleSarTrainingFilter : public MultiscaleValueSource<mstree::SarModel>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSarTrainingFilter);

  using Self = MultiscaleSarTrainingFilter;
  using Superclass = MultiscaleValueSource<mstree::SarModel>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSarTrainingFilter, MultiscaleValueSource);

  void
  AddManMade(const TImage * chip)
  {
    Add(chip, true);
  }

  void
  AddClutter(const TImage * image)
  {
    Add(image, false);
  }

  void
  SetOptions(const mstree::SarTrainingOptions & options)
  {
    m_Options = options;
    this->Modified();
  }
  itkGetConstReferenceMacro(Options, mstree::SarTrainingOptions);

  /** That of the last update. */
  itkGetConstReferenceMacro(Summary, mstree::SarTrainingSummary);

protected:
  MultiscaleSarTrainingFilter() = default;
  ~MultiscaleSarTrainingFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    const auto & o = m_Options;
    const auto   given = [](const auto & value) { return value ? std::to_string(*value) : "from the chips"; };
    os << indent << "Window: " << o.window << ", Scales: " << o.scales << std::endl;
    os << indent << "ManMade: order " << o.manMadeOrder << ", " << o.manMadeLaw << std::endl;
    os << indent << "Clutter: order " << o.clutterOrder << ", " << o.clutterLaw << std::endl;
    os << indent << "UseThesisCoefficients: " << o.useThesisCoefficients << std::endl;
    os << indent << "TargetLength: " << given(o.targetLength) << std::endl;
    os << indent << "CfarThreshold: " << given(o.cfarThreshold) << std::endl;
    os << indent << "DetectionProbability: " << o.detectionProbability << std::endl;
    os << indent << "ClutterKinds: " << o.clutterKinds << ", IsLocal: " << o.isLocal << std::endl;
    os << indent
       << "Rule: " << (o.rule ? (o.rule == mstree::SarRule::OneClass ? "one class" : "two classes") : "default")
       << std::endl;
    for (const mstree::SarFeature feature : o.candidates)
    {
      os << indent << "Candidate: " << mstree::SarFeatureNames.at(static_cast<std::size_t>(feature)) << std::endl;
    }
  }

  void
  GenerateData() override;

private:
  void
  Add(const TImage * image, bool isManMade)
  {
    if (image == nullptr)
    {
      itkExceptionMacro("a training image is null");
    }
    this->SetNthInput(m_IsManMade.size(), const_cast<TImage *>(image));
    m_IsManMade.push_back(isManMade);
  }

  std::vector<bool>          m_IsManMade;
  mstree::SarTrainingOptions m_Options;
  mstree::SarTrainingSummary m_Summary;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSarTrainingFilter.hxx"
#endif

#endif
