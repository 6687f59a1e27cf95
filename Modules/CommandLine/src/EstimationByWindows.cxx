// The parts of EstimationCommand for --max-memory.

#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/EstimationCommand.h"

#include <cmath>

namespace mstree::cli
{

bool
EstimationCommand::NeedsWindows(Run & run) const
{
  if (!m_Memory.IsSet())
  {
    return false;
  }
  const Raster header = m_Input.ReadHeader();
  const auto   bands = static_cast<double>(header.bands.size());
  const double samples = m_Estimator.request.samples;
  const double extras = OwnBytesPerPixel() + (samples > 0 ? 32 + 8 * samples * (bands + 1) : 0) +
                        (m_Validates ? 40 : 0) +
                        (m_CovariatePaths.empty() ? 0 : 64 + 24 * static_cast<double>(m_CovariatePaths.size())) +
                        (m_LabelPath.empty() ? 0 : 24);
  RealizationOptions tree = m_Tree.For(header.grid);
  if (header.grid.size[2] > 1 && !m_Tree.IsFast())
  {
    // It may yet turn out to lack slices.
    std::for_each(tree.overlap.begin(), tree.overlap.end(), [](double & own) { own = own == 0.1 ? 0.25 : own; });
  }
  const double images = 20 * bands + 16 + (header.bands[0].IsScaled() ? 8 : 0) + extras;
  return m_Memory.NeedsWindows(run, NeedInMemory(header.grid, tree, images), [&] {
    if (extras > 0 || m_Estimator.fit.refineByLikelihood)
    {
      throw Error("--validate, --samples, --covariate, --labels, --refine, --regions and the states cannot stream");
    }
    std::ignore = m_Input.OpenWindows(run);
    CheckCanStream(m_OutputPath);
    CheckCanStream(m_DeviationPath.empty() ? m_OutputPath : m_DeviationPath);
  });
}

void
EstimationCommand::ExecuteByWindows(Run & run)
{
  // The engine's two results, the filter's two, and one to write.
  constexpr double bytesPerPiecePixel = 36;

  const WindowedImage image = m_Input.OpenWindows(run);
  Raster              header = image.Header();
  header.type = m_Type.value_or(header.type);
  const std::size_t bands = header.bands.size();
  ReadPriors(header.grid);

  // They are made once the job is known to fit.
  std::optional<WindowWriter> output;
  std::optional<WindowWriter> deviations;
  std::vector<PiecePreview>   previews(run.WantsPlot() ? 3 : 0, PiecePreview(run.WantsPlot() ? header.grid : Grid()));
  std::size_t                 missing = 0;
  Pipeline::Request           request = m_Estimator.request;

  const auto write = [&](std::size_t number, const Box & piece, const double * estimate, const double * variance) {
    const Band &        band = header.bands[number];
    const auto          deviation = [&](std::size_t i) { return std::sqrt(std::max(variance[i], 0.0)); };
    std::vector<double> values(PixelCount(piece.size));
    image.ReadStored(number, piece, values.data());
    if (number == 0 && !previews.empty())
    {
      previews[0].Add(piece, [&](std::size_t i) { return band.ToPhysical(values[i]); });
      previews[1].Add(piece, [&](std::size_t i) { return estimate[i]; });
      previews[2].Add(piece, deviation);
    }
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      missing += std::isnan(values[i]) ? 1 : 0;
      if (!request.keepsMeasuredPixels || std::isnan(values[i]))
      {
        values[i] = Storable(band.ToStored(estimate[i]), header.type, band.noData);
      }
    }
    run.Time("files", [&] { output->Write(number, piece, std::move(values)); });
    if (deviations)
    {
      values = std::vector<double>(PixelCount(piece.size));
      std::generate(values.begin(), values.end(), [&, i = std::size_t{ 0 }]() mutable { return deviation(i++); });
      run.Time("files", [&] { deviations->Write(number, piece, std::move(values)); });
    }
  };
  const auto estimate = [&](std::size_t band, const BandPlan & plan) {
    TellPrior(run, plan.prior, band, bands, {});
    if (band == 0)
    {
      output.emplace(run.Outputs(), m_OutputPath, header);
    }
    if (band == 0 && !m_DeviationPath.empty())
    {
      deviations.emplace(run.Outputs(), m_DeviationPath, DeviationsLike(header));
    }
    request.options.computeVariance = deviations || (run.WantsPlot() && band == 0);
    plan.pipeline.Estimate(
      plan.prior, *plan.model, request, [&](const Box & piece, const double * values, const double * variance) {
        write(band, piece, values, variance);
      });
  };
  using Source = std::variant<Prior, FitOptions>;
  const Source prior = m_Estimator.priors.empty() ? Source(m_Estimator.fit) : Source(m_Estimator.priors[0]);
  ForEachWindowedBand(run, m_Memory, image, prior, m_Tree.For(header.grid), bytesPerPiecePixel, estimate);

  output->Close();
  if (deviations)
  {
    deviations->Close();
  }
  run.Record("missing_pixels", missing);
  run.Say("filled " + std::to_string(missing) + " missing pixels of " +
          std::to_string(bands * PixelCount(header.grid.size)) + ", by windows");
  if (run.WantsPlot())
  {
    run.Plot(EstimatePanels(previews[0].preview, previews[1].preview, previews[2].preview), bands);
  }
}

} // namespace mstree::cli
