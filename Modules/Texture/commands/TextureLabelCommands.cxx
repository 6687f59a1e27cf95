#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/MemoryLimit.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "TextureLegend.h"
#include "TextureRasters.h"
#include "mstree/cli/Values.h"
#include "mstree/Pieces.h"
#include "mstree/RasterFile.h"
#include "mstree/TableOutput.h"
#include "mstree/TextureFile.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace mstree::cli
{
namespace
{

/** Labels as they are drawn: at the image's size, and grey where they are unknown. */
Preview
LabelPreview(const Raster & image, const Raster & labels, const Index & block)
{
  const Index & size = image.grid.size;
  return MakePreview(image.grid, [&](std::size_t i) {
    const Index  at = PixelAt(i, size);
    const Index  place{ at[0] / block[0], at[1] / block[1], at[2] / block[2] };
    const double value = labels.bands[0].values[LinearIndex(place, labels.grid.size)];
    return value == labels.bands[0].noData ? NAN : value;
  });
}

class LabelCommand : public Command
{
public:
  void
  AddOptions(std::vector<Option> & options) override
  {
    constexpr double any = std::numeric_limits<double>::infinity();

    const Taker drift = TakeChoice<Drift>(
      m_Job.options.drift, { { "learned", Drift::Learned }, { "free", Drift::Free }, { "none", Drift::None } });
    const auto priors = [this](const std::string & text) {
      for (const std::string & part : Split(text, ","))
      {
        m_Job.options.classPriors.push_back(ParseReal(part, 0, any));
      }
    };
    options.push_back({ "MODEL", "FILE", "From mstree texture train", TakePath(m_ModelPath), true });
    m_Input.AddOptions(options);
    options.insert(
      options.end(),
      { { "LABELS",
          "FILE",
          "The classes' codes to write; 255 is unknown or unmeasured",
          TakeRasterOutput(m_LabelPath),
          true },
        { "--confidence",
          "FILE",
          "Write the probability that each label is right",
          TakeRasterOutput(m_ConfidencePath) },
        { "--palette",
          "",
          "Store the colour table within a PNG or TIFF, which some programs then read as colours",
          TakeFlag(m_HasPalette) },
        { "--drift",
          "NAME",
          "Of brightness and contrast: learned (the default), free, or none for the papers' model",
          drift },
        { "--priors", "P0,P1,...", "The classes' prior probabilities, in any proportion", priors },
        { "--unknown",
          "P",
          "Allow \"none of these\", with this prior probability",
          TakeReal(m_Job.options.unknownPrior, 0, 0.999999) },
        { "--noise-variance", "V", "Of noise that the training images lacked", TakeReal(m_Job.noiseVariance, 0, any) },
        { "--gain", "G", "IN is this times the training images' scale", TakeReal(m_Job.gain, 1e-30, any) } });
    m_Memory.AddOption(options);
  }

  void
  Execute(Run & run) override
  {
    run.Reserve({ m_LabelPath, m_ConfidencePath });
    if (m_HasPalette && !HasExtension(m_LabelPath, ".png") && !HasExtension(m_LabelPath, ".tif") &&
        !HasExtension(m_LabelPath, ".tiff"))
    {
      throw UsageError("--palette needs labels in a PNG or a TIFF");
    }
    m_Job.model = ReadTextureModel(m_ModelPath);
    const auto needsWindows = [&] {
      const Raster header = m_Input.ReadHeader();
      return m_Memory.NeedsWindows(run, Need(header, static_cast<double>(PixelCount(header.grid.size))), [&] {
        if (run.WantsPlot() || HasRegions())
        {
          throw Error("--plot and --regions cannot stream");
        }
        std::ignore = m_Input.OpenWindows(run);
        CheckCanStream(m_LabelPath);
        CheckCanStream(m_ConfidencePath.empty() ? m_LabelPath : m_ConfidencePath);
      });
    };
    if (m_Memory.IsSet() && needsWindows())
    {
      LabelByWindows(run);
    }
    else
    {
      LabelInMemory(run);
    }
    for (const std::string & warning : TextureWarnings(m_Job.model, m_Job.options, m_Job.image.grid, m_Fit))
    {
      run.Say("warning: " + warning);
    }
    run.Record("unlike_share", m_Fit.unlikePixels / std::max(m_Fit.measuredPixels, 1.0));
    Finish(run, m_Job);
  }

protected:
  virtual void
  Prepare(Run &, TextureJob &)
  {}

  virtual TextureRasters
  Label(Run & run, const TextureJob & job) = 0;

  virtual void
  Finish(Run &, const TextureJob &)
  {}

  /** The side of what a label stands for. */
  [[nodiscard]] virtual std::ptrdiff_t
  Side() const
  {
    return 1;
  }

  [[nodiscard]] virtual bool
  HasRegions() const
  {
    return false;
  }

  /** For each label of the whole image, if the command keeps its results. */
  [[nodiscard]] virtual double
  KeptBytes(const TextureModel &) const
  {
    return 0;
  }

private:
  /** For a window of so many pixels. */
  [[nodiscard]] MemoryNeed
  Need(const Raster & header, double pixels) const
  {
    const auto   labels = static_cast<double>(m_Job.model.classes.size() + 1);
    const auto   block = static_cast<double>(Side() * Side());
    const double work = 64 + 1.25 * labels + (block > 1 ? (100 + 16 * labels) / block : 0);
    const double kept = KeptBytes(m_Job.model) * static_cast<double>(PixelCount(header.grid.size)) / block;
    // Weights take the room of their file, and each thread that of the sums over a tile.
    const double tile = m_Job.model.weights ? 14 + 2.0 * m_Job.model.Bands() : 4;
    return { (24 + (m_Job.model.weights ? labels / 2 : 0)) * 0x1p20 +
               (8.0 * static_cast<double>(header.bands.size() + 1) + work) * pixels + kept,
             (tile + labels) * 0x1p20 + labels * pixels / 2 };
  }

  /** Models of version 1 know only the brightness, and one of grey images may be shown a colour picture. */
  [[nodiscard]] bool
  TakesBrightness(Run & run, const Raster & image) const
  {
    const bool isGreyOnColour = m_Job.model.weights && m_Job.model.Bands() == 1 && IsColourPicture(image);
    if (isGreyOnColour && !IsGrey(image))
    {
      run.Say("warning: the model was trained on one band, so only the brightness of the colours counts");
    }
    return isGreyOnColour || !m_Job.model.weights;
  }

  TextureRasters
  LabelWithLegend(Run & run)
  {
    TextureRasters result = Label(run, m_Job);
    m_Fit += result.fit;
    if (m_Job.model.weights || m_HasPalette)
    {
      result.labels.bands[0].categories = CategoriesOf(m_Job.model);
      result.labels.hasPalette = m_HasPalette;
    }
    return result;
  }

  void
  LabelInMemory(Run & run)
  {
    Raster image = m_Input.Read(run);
    m_Job.image = TakesBrightness(run, image) ? Brightness(std::move(image)) : PhysicalBands(std::move(image));
    CheckRasterFormat(m_LabelPath, RasterLike(m_Job.image, LabelTypeOf(m_Job.model).first, 1));
    if (!m_ConfidencePath.empty())
    {
      CheckRasterFormat(m_ConfidencePath, RasterLike(m_Job.image, SampleType::Float32, 1));
    }
    Prepare(run, m_Job);
    TextureRasters result = LabelWithLegend(run);
    if (run.WantsPlot())
    {
      const Index block{ Side(), Side(), m_Job.model.dimension == 3 ? Side() : 1 };
      Panel       labels{ "labels", LabelPreview(m_Job.image, result.labels, block), PanelScale::Labels };
      labels.categories = CategoriesOf(m_Job.model);
      run.Plot({ { "input", PreviewOf(m_Job.image) },
                 labels,
                 { "confidence", LabelPreview(m_Job.image, result.confidences, block), PanelScale::FromZero } });
    }
    WriteRaster(run.Outputs(), m_LabelPath, std::move(result.labels));
    if (!m_ConfidencePath.empty())
    {
      WriteRaster(run.Outputs(), m_ConfidencePath, std::move(result.confidences));
    }
  }

  void
  LabelByWindows(Run & run)
  {
    const WindowedImage  image = m_Input.OpenWindows(run);
    const Index &        size = image.Header().grid.size;
    const auto           margin = [&](std::ptrdiff_t) { return Side() > 1 ? 0 : detail::SegmentationMargin(size); };
    const std::ptrdiff_t step = (WindowWriter::TileSide + Side() - 1) / Side() * Side();
    const auto need = [&](std::ptrdiff_t own) { return Need(image.Header(), WindowPixels(size, own, margin(own))); };
    const std::ptrdiff_t side = m_Memory.ChooseSide(run, image, step, margin, need);
    const bool           takesBrightness = TakesBrightness(run, image.Header());
    m_Job.image = takesBrightness ? RasterLike(image.Header(), SampleType::Float64, 1) : PhysicalBands(image.Header());
    m_Job.read = [&](std::size_t band, const Box & window, double * values) {
      takesBrightness ? image.ReadBrightness(window, values) : image.ReadPhysical(band, window, values);
    };
    Prepare(run, m_Job);

    std::vector<WindowWriter> writers;
    for (const Box & piece : detail::Pieces(detail::CellsStartingIn({ {}, size }, Side()), side / Side()))
    {
      m_Job.piece = piece;
      TextureRasters   result = LabelWithLegend(run);
      const std::array outputs{ std::pair(m_LabelPath, &result.labels),
                                std::pair(m_ConfidencePath, &result.confidences) };
      for (std::size_t i = 0; i < outputs.size() && !outputs[i].first.empty(); ++i)
      {
        std::vector<double> values = std::exchange(outputs[i].second->bands[0].values, {});
        if (i == writers.size())
        {
          writers.emplace_back(run.Outputs(), outputs[i].first, *outputs[i].second);
        }
        writers[i].Write(0, piece, std::move(values));
      }
    }
    std::for_each(writers.begin(), writers.end(), std::mem_fn(&WindowWriter::Close));
    m_Job.read = nullptr;
  }

  MemoryLimit   m_Memory;
  TextureJob    m_Job;
  InputSettings m_Input;
  std::string   m_ModelPath;
  std::string   m_LabelPath;
  std::string   m_ConfidencePath;
  bool          m_HasPalette = false;
  TextureFit    m_Fit;
};

class SegmentCommand : public LabelCommand
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "texture segment",
             "Give every pixel a texture label",
             "mstree texture segment model.json scene.png labels.png --confidence p.mha --plot labels-plot.png" };
  }

protected:
  TextureRasters
  Label(Run & run, const TextureJob & job) override
  {
    return Segment(run, job);
  }
};

std::string
Table(const std::vector<RegionResult> & results, const TextureJob & job)
{
  OutputTable table{ { "region", "measured_pixels", "label" }, {} };
  for (const std::string column : { "log_likelihood_", "posterior_" })
  {
    for (std::size_t k = 0; k < job.model.classes.size(); ++k)
    {
      table.columns.push_back(column + std::to_string(job.model.CodeOf(k)));
    }
    if (job.options.unknownPrior > 0)
    {
      table.columns.push_back(column + "unknown");
    }
  }

  // A row at a time, since cells take more memory than their text.
  std::string               text = ToCsv(table);
  const std::size_t         header = text.size();
  const std::vector<double> codes = CodesOfLabels(job.model);
  for (const RegionResult & result : results)
  {
    table.rows = {
      { static_cast<double>(result.region), static_cast<double>(result.measuredPixels), codes[result.label] }
    };
    table.rows[0].insert(table.rows[0].end(), result.logLikelihoods.begin(), result.logLikelihoods.end());
    table.rows[0].insert(table.rows[0].end(), result.posteriors.begin(), result.posteriors.end());
    text.append(ToCsv(table), header);
  }
  return text;
}

class ClassifyCommand : public LabelCommand
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "texture classify",
             "Give each block, or each region of any shape, a texture label",
             "mstree texture classify model.json scene.png labels.png --block 32 --table blocks.csv" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    LabelCommand::AddOptions(options);
    options.push_back(
      { "--block", "N", "The side of a block in pixels (default: 32)", TakeInteger(m_Block, 1, 1U << 30U) });
    options.push_back(
      { "--regions", "FILE", "Classify this image's numbered regions instead; 0 is left out", TakePath(m_RegionPath) });
    options.push_back(
      { "--table", "FILE.csv", "Write each class's log-likelihood and posterior", TakeTextOutput(m_TablePath) });
    m_Tree.AddOrderOptions(options);
  }

protected:
  void
  Prepare(Run & run, TextureJob & job) override
  {
    if (m_Block && !m_RegionPath.empty())
    {
      throw UsageError("give either --block or --regions");
    }
    job.options.realization = m_Tree.For(job.image.grid);
    if (job.options.drift != Drift::None && !(job.options.realization == RealizationOptions{}))
    {
      throw UsageError("the options of the tree need --drift none");
    }
    run.Reserve({ m_TablePath });
    m_Regions =
      HasRegions() ? ReadNumbers(m_RegionPath, job.image, std::numeric_limits<unsigned>::max(), 0) : m_Regions;
  }

  TextureRasters
  Label(Run & run, const TextureJob & job) override
  {
    TextureRasters rasters = Classify(run, job, m_Block.value_or(32), m_Regions);
    if (!m_TablePath.empty())
    {
      std::move(rasters.results.begin(), rasters.results.end(), std::back_inserter(m_Results));
    }
    return rasters;
  }

  void
  Finish(Run & run, const TextureJob & job) override
  {
    if (!m_TablePath.empty())
    {
      std::sort(m_Results.begin(), m_Results.end(), [](const auto & a, const auto & b) { return a.region < b.region; });
      run.Outputs().WriteBytes(m_TablePath, Table(m_Results, job));
    }
  }

  [[nodiscard]] std::ptrdiff_t
  Side() const override
  {
    return HasRegions() ? 1 : m_Block.value_or(32);
  }

  [[nodiscard]] bool
  HasRegions() const override
  {
    return !m_RegionPath.empty();
  }

  [[nodiscard]] double
  KeptBytes(const TextureModel & model) const override
  {
    return m_TablePath.empty() || HasRegions() ? 0 : 300 + 150 * static_cast<double>(model.classes.size());
  }

private:
  std::vector<unsigned>     m_Regions;
  std::vector<RegionResult> m_Results;
  std::optional<unsigned>   m_Block;
  std::string               m_RegionPath;
  std::string               m_TablePath;
  TreeSettings              m_Tree;
};

} // namespace

void
AddTextureClassifyCommand(Plugin & plugin)
{
  AddCommand<ClassifyCommand>(plugin);
}

void
AddTextureSegmentCommand(Plugin & plugin)
{
  AddCommand<SegmentCommand>(plugin);
}

} // namespace mstree::cli
