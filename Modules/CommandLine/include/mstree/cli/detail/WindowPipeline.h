#ifndef mstree_WindowPipeline_h
#define mstree_WindowPipeline_h

#include "mstree/cli/detail/Pipeline.h"

#include <memory>

namespace mstree::detail
{

/** The core filters for a flat band that is read by windows, and worked on in square pieces. */
struct WindowPipeline
{
  /** The images are those of the piece, and last until it returns. The second may be null. */
  using Receiver = std::function<void(const Box & piece, const double * values, const double * variances)>;

  [[nodiscard]] Prior
  Fit(const FitOptions & options) const;

  [[nodiscard]] std::shared_ptr<const GridModel>
  Realize(const Prior & prior, const RealizationOptions & tree) const;

  void
  Estimate(const Prior &             prior,
           const GridModel &         model,
           const Pipeline::Request & request,
           const Receiver &          receive) const;

  /** The whitened residuals are computed only if there is a receiver. */
  [[nodiscard]] double
  Likelihood(const Prior & prior, const GridModel & model, const Receiver & receiveResiduals) const;

  Monitor &   monitor;
  Grid        grid;
  std::string label;

  /** NaN where nothing is measured. */
  std::function<void(const Box & window, double * values)> read;

  std::ptrdiff_t side;
};

} // namespace mstree::detail

#endif
