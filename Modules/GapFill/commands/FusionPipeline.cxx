#include "FusionPipeline.h"

#include "mstree/detail/Images.h"

#include "itkMultiscaleFusionImageFilter.h"

namespace mstree::detail
{

std::vector<detail::FusionOutput>
Fuse(Monitor & monitor, const std::vector<FusionImage> & images, const Prior & prior, const RealizationOptions & tree)
{
  return WithDimension(images.at(0).grid, [&](auto dimension) {
    using Image = itk::Image<double, dimension>;
    const auto filter = itk::MultiscaleFusionImageFilter<Image>::New();
    for (unsigned i = 0; i < images.size(); ++i)
    {
      filter->SetInput(i, ImageOn<Image>(images[i].grid, images[i].values));
      filter->SetNoiseVariance(i, images[i].noiseVariance);
    }
    filter->SetPrior(itk::MultiscalePrior::Of(prior));
    filter->SetOptions(tree);
    monitor.Time("compute", [&] { UpdateWithProgress(monitor, *filter, "fusing"); });
    std::vector<detail::FusionOutput> outputs;
    outputs.reserve(images.size());
    for (unsigned i = 0; i < images.size(); ++i)
    {
      outputs.push_back({ { ValuesOf(*filter->GetEstimateOutput(i)), ValuesOf(*filter->GetVarianceOutput(i)) },
                          filter->GetNoiseVariance(i) });
    }
    return outputs;
  });
}

} // namespace mstree::detail
