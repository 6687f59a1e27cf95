// The parts of EstimationCommand for --max-memory.

#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/EstimationCommand.h"
#include "mstree/detail/WindowSource.h"
#include "mstree/Geography.h"

#include <cmath>
#include <list>

namespace mstree::cli
{

bool
EstimationCommand::NeedsWindows(Run & run)
{
  if (!m_Memory.IsSet())
  {
    return false;
  }
  const Raster header = m_Input.ReadHeader();
  JobOptions   options = m_Options;
  options.tree = m_Tree.ChoiceFor(header.grid);
  options.isGeographic = m_KeepsMeasuredPixels && IsGeographic(header);
  m_Need.emplace(header.grid, options, JobExtent{ !HasPrior(), m_CovariatePaths.size(), HasLabels() });
  const auto [working, workingPerPixel] = WorkingBytes(header);
  m_Memory.SetAside(working);
  const double rasters = workingPerPixel +
                         (20 + 8.0 * static_cast<double>(options.samples + options.quantiles.size())) *
                           static_cast<double>(header.bands.size()) +
                         (header.bands[0].IsScaled() ? 8 : 0);
  return m_Memory.NeedsWindows(run, m_Need->estimator.Whole(m_Need->bytesPerPixel + rasters + OwnBytesPerPixel()), [&] {
    if (!options.CanStream() || HasLabels() || !m_CovariatePaths.empty() || OwnBytesPerPixel() > 0)
    {
      throw Error("--validate, --samples, --covariate, --labels, --refine, --regions, the search for outliers and the "
                  "states cannot stream");
    }
    std::ignore = m_Input.OpenWindows(run);
    CheckCanStream(m_OutputPath);
    CheckCanStream(m_DeviationPath.empty() ? m_OutputPath : m_DeviationPath);
  });
}

void
EstimationCommand::ExecuteByWindows(Run & run)
{
  // The results, the stored values, and their copy on the way to the file.
  const double bytesPerPiecePixel = 36 + 16.0 * static_cast<double>(m_Options.quantiles.size());

  const WindowedImage image = m_Input.OpenWindows(run);
  Raster              header = image.Header();
  header.type = m_Type.value_or(header.type);
  const std::size_t      bands = header.bands.size();
  const std::vector<Box> pieces =
    Pieces({ {}, header.grid.size },
           m_Memory.ChooseSide(run, image, m_Need->estimator, bytesPerPiecePixel + WorkingBytes(header).second));
  PrepareWindows(image);
  Suit(run, header);
  m_Fill.CheckCanKeepGaps(header, m_Options.fit.gaps);
  const std::optional<WindowedMask> domain = m_Fill.OpenDomain(header);

  WindowWriter                output(run.Outputs(), m_OutputPath, header);
  std::optional<WindowWriter> deviations;
  if (!m_DeviationPath.empty())
  {
    deviations.emplace(run.Outputs(), m_DeviationPath, DeviationsLike(header));
  }
  std::list<WindowWriter> quantiles;
  for (const std::string & path : QuantilePaths(m_OutputPath, m_Options.quantiles))
  {
    quantiles.emplace_back(run.Outputs(), path, header);
  }
  std::vector<PiecePreview> previews(run.WantsPlot() ? 3 : 0, PiecePreview(run.WantsPlot() ? header.grid : Grid()));
  std::size_t               missing = 0;
  std::size_t               unfilled = 0;

  const auto write = [&](std::size_t band, const Box & piece, Filter & filter) {
    const auto gaps = [](const auto & own) {
      return std::count_if(own.begin(), own.end(), [](double v) { return std::isnan(v); });
    };
    const std::vector<double> estimate = AdoptedPixels::Take(*filter.GetOutput());
    std::vector<double>       deviation = AdoptedPixels::Take(*filter.GetStandardDeviationOutput());
    std::vector<double>       values(PixelCount(piece.size));
    image.ReadStored(band, piece, values.data());
    if (band == 0 && !previews.empty())
    {
      previews[0].Add(piece, [&](std::size_t i) { return header.bands[0].ToPhysical(values[i]); });
      previews[1].Add(piece, [&](std::size_t i) { return estimate[i]; });
      previews[2].Add(piece, [&](std::size_t i) { return deviation[i]; });
    }
    unsigned number = 0;
    for (WindowWriter & writer : quantiles)
    {
      std::vector<double> own = values;
      Store(AdoptedPixels::Take(*filter.GetQuantileOutput(number++)).data(), header.bands[band], header.type, own);
      run.Time("files", [&] { writer.Write(band, piece, std::move(own)); });
    }
    missing += gaps(values);
    Store(estimate.data(), header.bands[band], header.type, values);
    unfilled += gaps(values);
    run.Time("files", [&] {
      output.Write(band, piece, std::move(values));
      if (deviations)
      {
        deviations->Write(band, piece, std::move(deviation));
      }
    });
  };
  ForEachBand(run, header, [&](std::size_t band, const double *) {
    const auto source = WindowSource<Volume>::Of(
      header.grid, [&](const Box & window, double * values) { image.ReadPhysical(band, window, values); });
    const auto filter = Connect(run, source->GetOutput(), header.grid, deviations || (run.WantsPlot() && band == 0));
    const auto inside = WindowSource<Mask>::Of(header.grid, [&](const Box & window, unsigned char * isInside) {
      const std::vector<double> values = domain->Read(0, window);
      std::copy(values.begin(), values.end(), isInside);
    });
    filter->SetDomainImage(domain ? inside->GetOutput() : nullptr);
    filter->SetPixelsPerPiece(PixelCount(pieces[0].size));
    UpdateByPieces(run, *filter, BandLabel(band, bands) + "estimating", pieces, [&](const Box & piece) {
      write(band, piece, *filter);
    });
    Tell(run, filter->GetReport(), band, bands);
    Inspect(run, *filter);
  });

  output.Close();
  std::for_each(quantiles.begin(), quantiles.end(), std::mem_fn(&WindowWriter::Close));
  if (deviations)
  {
    deviations->Close();
  }
  TellCounts(run, bands * PixelCount(header.grid.size), missing, unfilled, ", by windows");
  if (run.WantsPlot())
  {
    run.Plot(Panels(previews[0].preview, previews[1].preview, previews[2].preview), bands);
  }
}

} // namespace mstree::cli
