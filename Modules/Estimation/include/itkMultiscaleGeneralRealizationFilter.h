#ifndef itkMultiscaleGeneralRealizationFilter_h
#define itkMultiscaleGeneralRealizationFilter_h

#include "itkMultiscaleModelSource.h"
#include "mstree/GeneralRealization.h"

namespace itk
{

/** \class MultiscaleGeneralRealizationFilter
 * \brief Makes a tree model of any covariance, stationary or not (Irving's thesis, 3.5.1).
 *
 * Give a function of two pixels, a matrix, or a label image with a prior for each label. Pixels count from the first
 * of the reference image's largest region. The model serves the estimator, the likelihood and the sampler like a
 * stationary one, but takes tens of microseconds and about a kilobyte a pixel. Its noise variance is 0, or with
 * labels that of the first prior, so set the estimator's.
 *
 * It fails if there is no covariance, a label has no prior, or the covariance is found not to be one.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleGeneralRealizationFilter : public MultiscaleModelSource
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleGeneralRealizationFilter);

  using Self = MultiscaleGeneralRealizationFilter;
  using Superclass = MultiscaleModelSource;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleGeneralRealizationFilter, MultiscaleModelSource);

  using ReferenceImageType = ImageBase<TImage::ImageDimension>;
  using LabelImageType = Image<unsigned char, TImage::ImageDimension>;

  /** The grid. Its pixels are not read. */
  itkSetInputMacro(ReferenceImage, ReferenceImageType);
  itkGetInputMacro(ReferenceImage, ReferenceImageType);

  /** A matrix becomes such a function through mstree::CovarianceFromMatrix. */
  void
  SetCovariance(mstree::PairCovariance covariance)
  {
    m_Covariance = std::move(covariance);
    this->Modified();
  }

  /** In place of a covariance: a pixel has the field and the mean of priors[its label], and is independent of the
   *  pixels of other labels. */
  itkSetInputMacro(LabelImage, LabelImageType);
  itkGetInputMacro(LabelImage, LabelImageType);

  void
  SetPriors(std::vector<mstree::Prior> priors)
  {
    m_Priors = std::move(priors);
    this->Modified();
  }

  /** The order, tolerance and overlap. */
  itkSetMacro(Options, mstree::RealizationOptions);
  itkGetConstReferenceMacro(Options, mstree::RealizationOptions);

protected:
  MultiscaleGeneralRealizationFilter()
  {
    this->SetPrimaryInputName("ReferenceImage");
    this->AddRequiredInputName("ReferenceImage");
    this->AddOptionalInputName("LabelImage");
  }
  ~MultiscaleGeneralRealizationFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Options: " << m_Options << std::endl;
  }

  void
  GenerateOutputInformation() override
  {
    this->GetOutput()->SetGeometry(*this->GetReferenceImage());
  }

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    const mstree::Grid grid = this->GetOutput()->GetGrid();
    const auto         labels = WholeBuffer(this->GetLabelImage());
    if ((labels != nullptr) == static_cast<bool>(m_Covariance))
    {
      itkExceptionMacro("set either a covariance or a label image");
    }
    RunInFilter(*this, [&](const mstree::Execution & execution) {
      if (labels == nullptr)
      {
        this->GetOutput()->SetBoxModel({}, RealizeGeneral(m_Covariance, grid.size, m_Options, execution));
        return;
      }
      RequireSameGrid(grid, GridOf(*this->GetLabelImage()), "label image");
      mstree::BoxModel model =
        RealizeLabelled(m_Priors, { labels, labels + mstree::PixelCount(grid.size) }, grid, m_Options, execution);
      this->GetOutput()->SetBoxModel({ {}, {}, m_Priors[0].noiseVariance }, std::move(model));
    });
  }

private:
  mstree::PairCovariance     m_Covariance;
  std::vector<mstree::Prior> m_Priors;
  mstree::RealizationOptions m_Options;
};

} // namespace itk

#endif
