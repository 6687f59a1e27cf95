#include "PipelineFilters.h"

#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscaleLikelihoodImageFilter.h"
#include "itkMultiscaleSampleImageSource.h"

namespace mstree::detail
{

Pipeline::Pipeline(Monitor & monitor, const Grid & grid, const double * values, std::string label)
  : m_Monitor(&monitor)
  , m_Grid(grid)
  , m_Values(values)
  , m_Label(std::move(label))
{
  grid.Validate();
}

Prior
Pipeline::Fit(const FitOptions & options) const
{
  return WithFilters([&](const auto & filters) {
    const auto filter = FitFilter<ImageOf<decltype(filters)>>(options);
    filter->SetInput(filters.image);
    m_Monitor->Time("fit", [&] { filters.Update(*filter, "fitting"); });
    return filter->GetOutput()->Get();
  });
}

void
Pipeline::Estimate(const Prior &              prior,
                   const RealizationOptions & tree,
                   const Request &            request,
                   const EstimateReceiver &   receive) const
{
  WithFilters([&](const auto & filters) {
    const auto filter =
      filters.template Measuring<itk::MultiscaleEstimationImageFilter<ImageOf<decltype(filters)>>>(prior, tree);
    filter->SetComputeVariance(request.options.computeVariance);
    filter->SetOverlapRule(request.options.overlapRule);
    filter->SetKeepMeasuredPixels(request.keepsMeasuredPixels);
    filter->SetNumberOfSamples(request.samples);
    filter->SetSeed(request.seed);
    filters.Update(*filter, "estimating");
    Estimated estimated{ filter->GetOutput()->GetBufferPointer(),
                         request.options.computeVariance ? filter->GetVarianceOutput()->GetBufferPointer() : nullptr,
                         {} };
    for (unsigned k = 0; k < request.samples; ++k)
    {
      estimated.samples.push_back(filter->GetSampleOutput(k)->GetBufferPointer());
    }
    receive(estimated);
  });
}

double
Pipeline::Likelihood(const Prior & prior, const RealizationOptions & tree, const ImageReceiver & receiveResiduals) const
{
  return WithFilters([&](const auto & filters) {
    const auto filter =
      filters.template Measuring<itk::MultiscaleLikelihoodImageFilter<ImageOf<decltype(filters)>>>(prior, tree);
    filter->SetComputeResiduals(static_cast<bool>(receiveResiduals));
    filters.Update(*filter, "weighing");
    if (receiveResiduals)
    {
      receiveResiduals(filter->GetOutput()->GetBufferPointer());
    }
    return filter->GetLogLikelihood();
  });
}

void
Pipeline::Sample(const Prior &              prior,
                 const RealizationOptions & tree,
                 std::uint64_t              seed,
                 const ImageReceiver &      receive) const
{
  WithFilters([&](const auto & filters) {
    const auto filter = itk::MultiscaleSampleImageSource<ImageOf<decltype(filters)>>::New();
    filter->SetModel(filters.Realize(prior, tree));
    filter->SetSeed(seed);
    filters.Update(*filter, "sampling");
    receive(filter->GetOutput()->GetBufferPointer());
  });
}

} // namespace mstree::detail
