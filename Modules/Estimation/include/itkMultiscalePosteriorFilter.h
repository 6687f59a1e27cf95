#ifndef itkMultiscalePosteriorFilter_h
#define itkMultiscalePosteriorFilter_h

#include "itkMultiscaleMeasurementImageFilter.h"
#include "mstree/BoxModel.h"

namespace itk
{

/** \class MultiscalePosteriorFilter
 * \brief The model of a field given an image: the estimate as its mean, and the smoothing-error model as the rest.
 *
 * GetPosteriorOutput is a model like any other. As the estimator's it takes in new data without the old, as the
 * sampler's it gives posterior samples, and MultiscaleRegionMeanFilter reads regions' error variances from it. The
 * image output is the estimate. It takes a few microseconds and about 700 bytes for each copy of a pixel. A prior's
 * local variance plays no part. The superclass describes the inputs and failures.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscalePosteriorFilter : public MultiscaleMeasurementImageFilter<TImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscalePosteriorFilter);

  using Self = MultiscalePosteriorFilter;
  using Superclass = MultiscaleMeasurementImageFilter<TImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscalePosteriorFilter, MultiscaleMeasurementImageFilter);

  [[nodiscard]] MultiscaleModel *
  GetPosteriorOutput()
  {
    return static_cast<MultiscaleModel *>(this->ProcessObject::GetOutput(1));
  }

protected:
  MultiscalePosteriorFilter()
  {
    this->SetNumberOfRequiredOutputs(2);
    this->SetNthOutput(1, MultiscaleModel::New());
  }
  ~MultiscalePosteriorFilter() override = default;

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override
  {
    return index == 1 ? DataObject::Pointer(MultiscaleModel::New()) : Superclass::MakeOutput(index);
  }

  void
  GenerateOutputInformation() override
  {
    Superclass::GenerateOutputInformation();
    this->GetPosteriorOutput()->SetGeometry(*this->GetInput());
  }

  void
  GenerateData() override
  {
    const typename Superclass::Data data(*this);
    mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
      mstree::BoxModel          posterior = Condition(*this->GetModel()->GetBoxModel(), std::cref(data), execution);
      const std::vector<double> mean = Marginals(posterior).mean;
      mstree::detail::Generate(*this->GetOutput(), execution, [&](const mstree::Index & pixel, std::size_t i) {
        return data.Mean(pixel) + mean[i];
      });
      mstree::Prior prior = this->GetModel()->GetPrior();
      prior.hasLocalVariance = false;
      this->GetPosteriorOutput()->SetBoxModel(prior, std::move(posterior));
    });
  }
};

} // namespace itk

#endif
