#ifndef mstree_PipelineFilters_h
#define mstree_PipelineFilters_h

#include "mstree/detail/Images.h"
#include "mstree/cli/detail/Pipeline.h"

#include "itkMultiscalePriorFitFilter.h"
#include "itkMultiscaleRealizationFilter.h"

namespace mstree::detail
{

template <typename TImage>
auto
FitFilter(const FitOptions & options)
{
  auto filter = itk::MultiscalePriorFitFilter<TImage>::New();
  filter->SetMeanModel(options.mean);
  filter->SetNoiseVariance(options.noiseVariance);
  filter->SetLocalVariance(options.localVariance);
  filter->SetMarkovOrder(options.markovOrder);
  filter->SetRefineByLikelihood(options.refineByLikelihood);
  return filter;
}

template <typename TImage>
itk::MultiscaleModel::Pointer
RealizeOn(Monitor &                  monitor,
          const std::string &        label,
          const TImage *             image,
          const Prior &              prior,
          const RealizationOptions & tree)
{
  const auto filter = itk::MultiscaleRealizationFilter<TImage>::New();
  filter->SetPrior(prior);
  filter->SetReferenceImage(image);
  filter->SetOptions(tree);
  monitor.Time("realization", [&] { UpdateWithProgress(monitor, *filter, label + "realizing"); });
  monitor.Record("order", filter->GetOutput()->GetGridModel().Order());
  monitor.Record("redundancy", filter->GetOutput()->GetGridModel().tree.Redundancy());
  return filter->GetOutput();
}

template <unsigned VDimension>
class Pipeline::Filters
{
public:
  using Image = itk::Image<double, VDimension>;

  explicit Filters(const Pipeline & pipeline)
    : image(ImageOn<Image>(pipeline.m_Grid, pipeline.m_Values))
    , m_Pipeline(pipeline)
  {}

  void
  Update(itk::ProcessObject & filter, const std::string & activity) const
  {
    UpdateWithProgress(*m_Pipeline.m_Monitor, filter, m_Pipeline.m_Label + activity);
  }

  [[nodiscard]] itk::MultiscaleModel::Pointer
  Realize(const Prior & prior, const RealizationOptions & tree) const
  {
    return RealizeOn<Image>(*m_Pipeline.m_Monitor, m_Pipeline.m_Label, image, prior, tree);
  }

  /** Connects a filter that takes the image as measurements of a model. */
  template <typename TFilter>
  [[nodiscard]] typename TFilter::Pointer
  Measuring(const Prior & prior, const RealizationOptions & tree) const
  {
    const auto filter = TFilter::New();
    filter->SetInput(image);
    filter->SetModel(Realize(prior, tree));
    if (m_Pipeline.m_NoiseVariances != nullptr)
    {
      filter->SetNoiseVarianceImage(ImageOn<Image>(m_Pipeline.m_Grid, m_Pipeline.m_NoiseVariances));
    }
    return filter;
  }

  typename Image::Pointer image;

private:
  const Pipeline & m_Pipeline;
};

template <typename TVisitor>
auto
Pipeline::WithFilters(const TVisitor & visit) const
{
  return WithDimension(m_Grid, [&](auto dimension) { return visit(Filters<dimension>(*this)); });
}

template <typename TFilters>
using ImageOf = typename std::decay_t<TFilters>::Image;

} // namespace mstree::detail

#endif
