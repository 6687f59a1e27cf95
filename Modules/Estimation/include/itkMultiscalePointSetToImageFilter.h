#ifndef itkMultiscalePointSetToImageFilter_h
#define itkMultiscalePointSetToImageFilter_h

#include "itkMultiscalePrior.h"
#include "mstree/PointGridding.h"

#include "itkImageSource.h"
#include "itkPointSet.h"

namespace itk
{

/** \class MultiscalePointSetToImageFilter
 * \brief Kriges the values of scattered points onto a grid, with the variance of the error.
 *
 * The point data are the values. Each point measures its nearest pixel, with the field's variation over the distance
 * between them as further noise, and the points of one pixel are merged by precision. Points up to a quarter of the
 * grid's size beyond it are used too. The time is that of estimating the image, and for the fit about a second,
 * however many points there are. For map coordinates, give the PointSet traits with double coordinates.
 *
 * It fails if no point is near the grid, or if there is no prior and fewer than 8 points to fit one to.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TPointSet, typename TImage>
class ITK_TEMPLATE_EXPORT MultiscalePointSetToImageFilter : public ImageSource<TImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscalePointSetToImageFilter);

  using Self = MultiscalePointSetToImageFilter;
  using Superclass = ImageSource<TImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscalePointSetToImageFilter, ImageSource);

  using ReferenceImageType = ImageBase<TImage::ImageDimension>;

  itkSetInputMacro(Input, TPointSet);
  itkGetInputMacro(Input, TPointSet);

  /** The grid. Its pixels are not read. */
  itkSetInputMacro(ReferenceImage, ReferenceImageType);
  itkGetInputMacro(ReferenceImage, ReferenceImageType);

  /** By default one is fitted to the points. */
  itkSetInputMacro(Prior, MultiscalePrior);
  itkGetInputMacro(Prior, MultiscalePrior);

  /** One for each point, in the order of their identifiers. By default, and where one is NaN, it is the prior's. */
  void
  SetNoiseVariances(std::vector<double> variances)
  {
    m_NoiseVariances = std::move(variances);
    this->Modified();
  }

  /** An image on the grid, of which the mean gets a least-squares multiple. Where it is NaN, so are the outputs. */
  void
  AddCovariate(const TImage * image)
  {
    this->SetNthInput(++m_Covariates, const_cast<TImage *>(image));
  }

  void
  SetOptions(const mstree::GriddingOptions & options)
  {
    m_Options = options;
    this->SetNumberOfIndexedOutputs(2);
    for (std::size_t k = 0; k < options.quantiles.size(); ++k)
    {
      this->SetNthOutput(2 + k, TImage::New());
    }
    this->Modified();
  }
  itkGetConstReferenceMacro(Options, mstree::GriddingOptions);

  /** That of the last update: the prior, the points used, and the scores of validation. */
  itkGetConstReferenceMacro(Summary, mstree::GriddingSummary);

  /** Of the field's error, without the noise of a new measurement unless the options add it. */
  [[nodiscard]] TImage *
  GetVarianceOutput()
  {
    return this->GetOutput(1);
  }

  /** For one of the options' probabilities. */
  [[nodiscard]] TImage *
  GetQuantileOutput(unsigned number)
  {
    return this->GetOutput(2 + number);
  }

protected:
  using Superclass::SetInput;

  MultiscalePointSetToImageFilter()
  {
    static_assert(TPointSet::PointDimension == TImage::ImageDimension);
    this->SetPrimaryInputName("Input");
    this->AddRequiredInputName("Input");
    this->AddRequiredInputName("ReferenceImage");
    this->AddOptionalInputName("Prior");
    this->SetNthOutput(1, TImage::New());
  }
  ~MultiscalePointSetToImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Tree: " << m_Options.tree << std::endl;
    os << indent << "Period: " << m_Options.period << std::endl;
  }

  void
  GenerateOutputInformation() override
  {
    for (unsigned k = 0; k < this->GetNumberOfIndexedOutputs(); ++k)
    {
      TImage * output = this->GetOutput(k);
      output->CopyInformation(this->GetReferenceImage());
      output->SetMetaDataDictionary(this->GetReferenceImage()->GetMetaDataDictionary());
    }
  }

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    const mstree::Grid               grid = GridOf(*this->GetReferenceImage());
    std::vector<std::vector<double>> covariates;
    for (unsigned i = 1; i <= m_Covariates; ++i)
    {
      covariates.push_back(ValuesOn(grid, static_cast<const TImage *>(this->ProcessObject::GetInput(i)), "covariate"));
    }
    const auto prior = this->GetPrior() != nullptr ? std::optional(this->GetPrior()->Get()) : std::nullopt;
    RunInFilter(*this, [&](const mstree::Execution & execution) {
      const auto [estimate, summary] = GridPoints(Points(), grid, prior, covariates, m_Options, execution);
      Generate(*this->GetOutput(), execution, estimate.mean);
      Generate(*this->GetVarianceOutput(), execution, estimate.variance);
      for (unsigned k = 0; k < estimate.quantiles.size(); ++k)
      {
        Generate(*this->GetQuantileOutput(k), execution, estimate.quantiles[k]);
      }
      m_Summary = summary;
    });
    if (!prior)
    {
      WarnOfDoubt(*this, m_Summary.prior.check);
    }
  }

private:
  [[nodiscard]] std::vector<mstree::ScatteredPoint>
  Points() const
  {
    const TPointSet &                   set = *this->GetInput();
    std::vector<mstree::ScatteredPoint> points(set.GetNumberOfPoints());
    if (points.empty() || (!m_NoiseVariances.empty() && m_NoiseVariances.size() != points.size()))
    {
      itkExceptionMacro("there are " << points.size() << " points and " << m_NoiseVariances.size()
                                     << " noise variances");
    }
    auto own = set.GetPoints()->Begin();
    for (std::size_t i = 0; i < points.size(); ++i, ++own)
    {
      typename TPointSet::PixelType value{};
      std::copy(own.Value().Begin(), own.Value().End(), points[i].position.begin());
      points[i].value = set.GetPointData(own.Index(), &value) ? static_cast<double>(value) : NAN;
      points[i].noiseVariance = m_NoiseVariances.empty() ? NAN : m_NoiseVariances[i];
    }
    return points;
  }

  std::vector<double>     m_NoiseVariances;
  unsigned                m_Covariates = 0;
  mstree::GriddingOptions m_Options;
  mstree::GriddingSummary m_Summary;
};

} // namespace itk

#endif
