#ifndef mstree_WindowedEstimation_h
#define mstree_WindowedEstimation_h

#include "mstree/cli/detail/MemoryLimit.h"
#include "mstree/cli/detail/WindowPipeline.h"
#include "mstree/cli/detail/WindowedImage.h"

namespace mstree::cli
{

/** Of fill, denoise or likelihood in memory, with so many bytes a pixel of images. */
MemoryNeed
NeedInMemory(const Grid & grid, const RealizationOptions & tree, double bytesPerPixel);

struct BandPlan
{
  WindowPipeline                   pipeline;
  Prior                            prior;
  std::shared_ptr<const GridModel> model;
};

/** Gives each band in turn its prior, fitted unless there is one, its model, and the largest pieces that fit. The calls
 *  count as compute time. It throws Error before it reads a pixel if the job cannot fit. */
void
ForEachWindowedBand(Run &                                                           run,
                    const MemoryLimit &                                             limit,
                    const WindowedImage &                                           image,
                    const std::variant<Prior, FitOptions> &                         prior,
                    const RealizationOptions &                                      tree,
                    double                                                          bytesPerPiecePixel,
                    const std::function<void(std::size_t band, const BandPlan &)> & visit);

} // namespace mstree::cli

#endif
