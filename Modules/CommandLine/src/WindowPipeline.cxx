#include "mstree/cli/detail/WindowPipeline.h"

#include "PipelineFilters.h"
#include "mstree/detail/WindowSource.h"

#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscaleLikelihoodImageFilter.h"

namespace mstree::detail
{
namespace
{
using Image = itk::Image<double, 2>;
using Source = WindowSource<Image>;

template <typename TFilter>
void
Connect(const WindowPipeline & pipeline, Source & source, TFilter & filter)
{
  filter.SetInput(source.GetOutput());
  filter.SetPixelsPerPiece(PixelCount(detail::Pieces({ {}, pipeline.grid.size }, pipeline.side)[0].size));
}

itk::MultiscaleModel::Pointer
ModelOn(const Grid & grid, const Prior & prior, const GridModel & model)
{
  auto wrapped = itk::MultiscaleModel::New();
  wrapped->SetGeometry(*ImageOn<Image>(grid));
  wrapped->SetModel(prior, model);
  return wrapped;
}

/** The first request also goes up the whole tree, which takes about a quarter of the time. */
void
ForEachPiece(const WindowPipeline &                   pipeline,
             itk::ImageSource<Image> &                filter,
             const std::string &                      activity,
             const std::function<void(const Box &)> & visit)
{
  constexpr double upward = 0.25;

  const std::vector<Box> pieces = detail::Pieces({ {}, pipeline.grid.size }, pipeline.side);
  std::size_t            done = 0;
  filter.AddObserver(itk::ProgressEvent(), [&](const itk::EventObject &) {
    const double down = (1 - upward) / static_cast<double>(pieces.size());
    const double own = filter.GetProgress();
    pipeline.monitor.ShowProgress(
      pipeline.label + activity, done == 0 ? own * (upward + down) : upward + (static_cast<double>(done) + own) * down);
  });
  filter.SetNumberOfWorkUnits(pipeline.monitor.threads > 0 ? pipeline.monitor.threads : filter.GetNumberOfWorkUnits());
  filter.UpdateOutputInformation();
  for (; done < pieces.size(); ++done)
  {
    UpdateBox(*filter.GetOutput(), pieces[done]);
    visit(pieces[done]);
  }
}

} // namespace

Prior
WindowPipeline::Fit(const FitOptions & options) const
{
  const auto source = Source::Of(grid, read);
  const auto filter = FitFilter<Image>(options);
  Connect(*this, *source, *filter);
  monitor.Time("fit", [&] { UpdateWithProgress(monitor, *filter, label + "fitting"); });
  return filter->GetOutput()->Get();
}

std::shared_ptr<const GridModel>
WindowPipeline::Realize(const Prior & prior, const RealizationOptions & tree) const
{
  return RealizeOn<Image>(monitor, label, ImageOn<Image>(grid), prior, tree)->ShareGridModel();
}

void
WindowPipeline::Estimate(const Prior &             prior,
                         const GridModel &         model,
                         const Pipeline::Request & request,
                         const Receiver &          receive) const
{
  const auto source = Source::Of(grid, read);
  const auto filter = itk::MultiscaleEstimationImageFilter<Image>::New();
  Connect(*this, *source, *filter);
  filter->SetModel(ModelOn(grid, prior, model));
  filter->SetComputeVariance(request.options.computeVariance);
  filter->SetOverlapRule(request.options.overlapRule);
  filter->SetKeepMeasuredPixels(request.keepsMeasuredPixels);
  ForEachPiece(*this, *filter, "estimating", [&](const Box & piece) {
    receive(piece,
            filter->GetOutput()->GetBufferPointer(),
            request.options.computeVariance ? filter->GetVarianceOutput()->GetBufferPointer() : nullptr);
  });
}

double
WindowPipeline::Likelihood(const Prior & prior, const GridModel & model, const Receiver & receiveResiduals) const
{
  const auto source = Source::Of(grid, read);
  const auto filter = itk::MultiscaleLikelihoodImageFilter<Image>::New();
  Connect(*this, *source, *filter);
  filter->SetModel(ModelOn(grid, prior, model));
  filter->SetComputeResiduals(static_cast<bool>(receiveResiduals));
  if (receiveResiduals)
  {
    ForEachPiece(*this, *filter, "weighing", [&](const Box & piece) {
      receiveResiduals(piece, filter->GetOutput()->GetBufferPointer(), nullptr);
    });
  }
  else
  {
    UpdateWithProgress(monitor, *filter, label + "weighing");
  }
  return filter->GetLogLikelihood();
}

} // namespace mstree::detail
