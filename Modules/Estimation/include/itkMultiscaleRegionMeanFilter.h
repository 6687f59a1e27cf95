#ifndef itkMultiscaleRegionMeanFilter_h
#define itkMultiscaleRegionMeanFilter_h

#include "itkMultiscaleModel.h"
#include "itkMultiscaleValueSource.h"
#include "mstree/RegionMeans.h"

namespace itk
{

/** \class MultiscaleRegionMeanFilter
 * \brief The mean of a model's field over each numbered region, and the variance of that mean.
 *
 * Give it the output of MultiscalePosteriorFilter, best on a plain tree. Neighbours' errors are correlated, so the
 * pixels' variances alone cannot tell this. Region 0 is left out. All regions together take one sweep.
 *
 * It fails if an image is on another grid than the model.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleRegionMeanFilter : public MultiscaleValueSource<std::vector<mstree::RegionMean>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleRegionMeanFilter);

  using Self = MultiscaleRegionMeanFilter;
  using Superclass = MultiscaleValueSource<std::vector<mstree::RegionMean>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleRegionMeanFilter, MultiscaleValueSource);

  using RegionImageType = Image<unsigned, TImage::ImageDimension>;
  using VarianceImageType = MultiscaleRealImage<TImage>;

  itkSetInputMacro(Model, MultiscaleModel);
  itkGetInputMacro(Model, MultiscaleModel);

  itkSetInputMacro(RegionImage, RegionImageType);
  itkGetInputMacro(RegionImage, RegionImageType);

  /** If set, the pixels have these variances, such as the estimator's local ones, and the model's correlations. */
  itkSetInputMacro(VarianceImage, VarianceImageType);
  itkGetInputMacro(VarianceImage, VarianceImageType);

protected:
  MultiscaleRegionMeanFilter()
  {
    this->SetPrimaryInputName("Model");
    this->AddRequiredInputName("Model");
    this->AddRequiredInputName("RegionImage");
    this->AddOptionalInputName("VarianceImage");
  }
  ~MultiscaleRegionMeanFilter() override = default;

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    const MultiscaleModel & model = *this->GetModel();
    RequireSameGrid(model.GetGrid(), GridOf(*this->GetRegionImage()), "region image");
    std::function<double(std::size_t)> variances;
    if (const auto values = WholeBuffer(this->GetVarianceImage()))
    {
      RequireSameGrid(model.GetGrid(), GridOf(*this->GetVarianceImage()), "variance image");
      variances = [values](std::size_t i) { return values[i]; };
    }
    RunInFilter(*this, [&](const mstree::Execution &) {
      this->GetOutput()->Set(MeansOfRegions(
        *model.GetBoxModel(), model.GetPrior().mean, model.GetGrid(), WholeBuffer(this->GetRegionImage()), variances));
    });
  }
};

} // namespace itk

#endif
