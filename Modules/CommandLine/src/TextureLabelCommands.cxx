#include "Bands.h"
#include "Run.h"
#include "Settings.h"
#include "TexturePipeline.h"
#include "Values.h"
#include "mstree/RasterFile.h"
#include "mstree/TextureFile.h"

#include <cmath>
#include <limits>
#include <sstream>

namespace mstree::cli
{
namespace
{

/** Labels as they are drawn: at the image's size, and grey where they are unknown. */
Preview
LabelPreview(const Raster & image, const Raster & labels, const Index & block, bool hidesUnknown)
{
  const Index & size = image.grid.size;
  return MakePreview(image.grid, [&](std::size_t i) {
    const auto   at = static_cast<std::ptrdiff_t>(i);
    const Index  place{ at % size[0] / block[0], at / size[0] % size[1] / block[1], at / size[0] / size[1] / block[2] };
    const double value = labels.bands[0].values[LinearIndex(place, labels.grid.size)];
    return hidesUnknown && value == UnknownLabel ? NAN : value;
  });
}

class LabelCommand : public Command
{
public:
  void
  AddOptions(std::vector<Option> & options) override
  {
    constexpr double any = std::numeric_limits<double>::infinity();

    const auto drift = [this](const std::string & text) {
      m_Job.options.drift =
        ParseChoice<Drift>(text, { { "learned", Drift::Learned }, { "free", Drift::Free }, { "none", Drift::None } });
    };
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
          "The labels to write, from 0; 255 is unknown or unmeasured",
          TakeRasterOutput(m_LabelPath),
          true },
        { "--confidence", "FILE", "Write each label's posterior probability", TakeRasterOutput(m_ConfidencePath) },
        { "--drift",
          "NAME",
          "Of brightness and contrast: learned (the default), free, or none for the papers' model",
          drift },
        { "--priors", "P0,P1,...", "The classes' prior probabilities, in any proportion", priors },
        { "--unknown",
          "P",
          "Allow \"none of these\", with this prior probability",
          [this](const std::string & text) { m_Job.options.unknownPrior = ParseReal(text, 0, 0.999999); } },
        { "--noise-variance",
          "V",
          "Of noise that the training images lacked",
          [this](const std::string & text) { m_Job.noiseVariance = ParseReal(text, 0, any); } },
        { "--gain", "G", "IN is this times the training images' scale", [this](const std::string & text) {
           m_Job.gain = ParseReal(text, 1e-30, any);
         } } });
  }

  void
  Execute(Run & run) override
  {
    run.Outputs().Reserve(m_LabelPath);
    m_Job.model = ReadTextureModel(m_ModelPath);
    m_Job.image = Brightness(m_Input.Read(run));
    CheckRasterFormat(m_LabelPath, RasterLike(m_Job.image, SampleType::UInt8, 1));
    if (!m_ConfidencePath.empty())
    {
      run.Outputs().Reserve(m_ConfidencePath);
      CheckRasterFormat(m_ConfidencePath, RasterLike(m_Job.image, SampleType::Float32, 1));
    }

    Index          block{ 1, 1, 1 };
    TextureRasters result = Label(run, m_Job, block);
    if (run.WantsPlot())
    {
      run.Plot({ { "input", PreviewOf(m_Job.image) },
                 { "labels", LabelPreview(m_Job.image, result.labels, block, true), PanelScale::Labels },
                 { "confidence", LabelPreview(m_Job.image, result.confidences, block, false), PanelScale::FromZero } });
    }
    WriteRaster(run.Outputs(), m_LabelPath, std::move(result.labels));
    if (!m_ConfidencePath.empty())
    {
      WriteRaster(run.Outputs(), m_ConfidencePath, std::move(result.confidences));
    }
  }

protected:
  /** Sets `block` if a label stands for more than a pixel. */
  virtual TextureRasters
  Label(Run & run, TextureJob & job, Index & block) = 0;

private:
  TextureJob    m_Job;
  InputSettings m_Input;
  std::string   m_ModelPath;
  std::string   m_LabelPath;
  std::string   m_ConfidencePath;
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
  Label(Run & run, TextureJob & job, Index &) override
  {
    return Segment(run, job);
  }
};

std::string
Table(const std::vector<RegionResult> & results, const TextureJob & job)
{
  std::ostringstream table;
  table.precision(std::numeric_limits<double>::max_digits10);
  table << "region,measured_pixels,label";
  for (const char * column : { ",log_likelihood_", ",posterior_" })
  {
    for (std::size_t k = 0; k < job.model.classes.size(); ++k)
    {
      table << column << k;
    }
    table << (job.options.unknownPrior > 0 ? column + std::string("unknown") : "");
  }
  for (const RegionResult & result : results)
  {
    table << '\n' << result.region << ',' << result.measuredPixels << ',' << int{ result.label };
    for (const auto * values : { &result.logLikelihoods, &result.posteriors })
    {
      std::for_each(values->begin(), values->end(), [&](double value) { table << ',' << value; });
    }
  }
  return table.str() + '\n';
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
      { "--block", "N", "The side of a block in pixels (default: 32)", [this](const std::string & text) {
         m_Block = static_cast<unsigned>(ParseInteger(text, 1, 1U << 30U));
       } });
    options.push_back(
      { "--regions", "FILE", "Classify this image's numbered regions instead; 0 is left out", TakePath(m_RegionPath) });
    options.push_back(
      { "--table", "FILE.csv", "Write each class's log-likelihood and posterior", TakeTextOutput(m_TablePath) });
    m_Tree.AddOrderOptions(options);
  }

protected:
  TextureRasters
  Label(Run & run, TextureJob & job, Index & block) override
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
    if (!m_TablePath.empty())
    {
      run.Outputs().Reserve(m_TablePath);
    }
    const unsigned side = m_Block.value_or(32);
    const auto     regions = m_RegionPath.empty()
                               ? std::vector<unsigned>()
                               : ReadNumbers(m_RegionPath, job.image, std::numeric_limits<unsigned>::max(), 0);
    block = regions.empty() ? Index{ side, side, job.model.dimension == 3 ? side : 1 } : block;
    TextureRasters rasters = Classify(run, job, side, regions);
    if (!m_TablePath.empty())
    {
      run.Outputs().WriteBytes(m_TablePath, Table(rasters.results, job));
    }
    return rasters;
  }

private:
  std::optional<unsigned> m_Block;
  std::string             m_RegionPath;
  std::string             m_TablePath;
  TreeSettings            m_Tree;
};

} // namespace

std::unique_ptr<Command>
MakeTextureClassifyCommand()
{
  return std::make_unique<ClassifyCommand>();
}

std::unique_ptr<Command>
MakeTextureSegmentCommand()
{
  return std::make_unique<SegmentCommand>();
}

} // namespace mstree::cli
