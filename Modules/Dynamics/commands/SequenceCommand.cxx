#include "mstree/cli/detail/Bands.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/RasterFile.h"

#include "itkMultiscaleSequenceImageFilter.h"

namespace mstree::cli
{
namespace
{

using Volume = itk::Image<double, 3>;

/** Deals the values out to the raster's bands. */
void
Write(Run & run, const std::string & path, Raster raster, const std::vector<double> & values)
{
  auto next = values.begin();
  for (Band & band : raster.bands)
  {
    const auto first = std::exchange(next, next + PixelCount(raster.grid.size));
    band.values.assign(first, next);
  }
  WriteRaster(run.Outputs(), path, std::move(raster));
}

class SequenceCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sequence",
             "Estimate each frame of a sequence with gaps from that frame and those before it",
             "mstree sequence daily.tif filled.tif --stddev sd.tif --plot last.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    m_Input.AddOptions(options);
    options.insert(
      options.end(),
      { { "OUT",
          "FILE",
          "The estimates; as in IN, each band or slice is a frame",
          TakeRasterOutput(m_OutputPath),
          true },
        { "--prior",
          "FILE",
          "The first frame's field, and the mean and the noise (default: fitted)",
          TakePath(m_PriorPath) },
        { "--process", "FILE", "A prior for what each frame adds (default: fitted)", TakePath(m_ProcessPath) },
        { "--loss",
          "B",
          "The share of the field that fades in a frame (default: fitted)",
          TakeReal(m_Options.loss, 0, 1) },
        { "--diffusion", "D", "In squared lengths a frame (default: 0)", TakeReal(m_Options.diffusion, 0, HUGE_VAL) },
        { "--order",
          "K",
          "The largest state dimension of a node (default: 64)",
          TakeInteger(m_Options.order, MinimumOrder, MaximumOrder) } });
    m_Deviations.AddOptions(options);
    AddTypeOption(options, m_Type);
  }

  void
  Execute(Run & run) override
  {
    run.Reserve({ m_OutputPath, m_Deviations.path });
    Raster image = m_Input.Read(run);
    ConvertToPhysical(image);
    image.type = m_Type.value_or(image.type);
    if (image.grid.dimension < 2 || (image.bands.size() > 1) == (image.grid.size[2] > 1))
    {
      throw Error(
        "a sequence is a 2-D image with a band for each frame, or a volume of one band with a slice for each");
    }
    CheckRasterFormat(m_OutputPath, image);
    Grid volume = image.grid;
    volume.dimension = 3;
    volume.size[2] *= static_cast<std::ptrdiff_t>(image.bands.size());
    const Grid frame = detail::WithoutLastAxis(volume).first;
    CheckFitsInMemory(frame, 2000 + 48 * static_cast<double>(volume.size[2]));
    m_Options.prior = m_PriorPath.empty() ? m_Options.prior : ReadPriorFor(m_PriorPath, frame);
    m_Options.process = m_ProcessPath.empty() ? m_Options.process : ReadPriorFor(m_ProcessPath, frame);

    std::vector<double> values;
    for (const Band & band : image.bands)
    {
      values.insert(values.end(), band.values.begin(), band.values.end());
    }
    const auto filter = itk::MultiscaleSequenceImageFilter<Volume>::New();
    filter->SetInput(ImageOn<Volume>(volume, values.data()));
    filter->SetOptions(m_Options);
    run.Time("compute", [&] { UpdateWithProgress(run, *filter, "filtering"); });
    const SequenceModel & model = filter->GetSequenceModel();
    SayPrior(run, "", model.prior);
    SayPrior(run, "each frame loses " + std::to_string(model.loss) + " and adds this ", model.process);

    Raster deviations = m_Deviations.For(image, ValuesOf(*filter->GetVarianceOutput()), model.prior.noiseVariance);
    const std::vector<double> estimates = ValuesOf(*filter->GetOutput());
    if (run.WantsPlot())
    {
      const auto last = [&](const std::vector<double> & all) {
        return MakePreview(frame, [first = all.end() - PixelCount(frame.size)](std::size_t i) { return first[i]; });
      };
      run.Plot({ { "the last frame", last(values) },
                 { "estimate", last(estimates) },
                 { "standard deviation", last(deviations.bands[0].values), PanelScale::FromZero } });
    }
    Write(run, m_OutputPath, std::move(image), estimates);
    if (!m_Deviations.path.empty())
    {
      Write(run, m_Deviations.path, deviations, deviations.bands[0].values);
    }
  }

private:
  InputSettings             m_Input;
  DeviationSettings         m_Deviations;
  SequenceOptions           m_Options;
  std::optional<SampleType> m_Type;
  std::string               m_OutputPath;
  std::string               m_PriorPath;
  std::string               m_ProcessPath;
};

} // namespace

void
AddSequenceCommand(Plugin & plugin)
{
  AddCommand<SequenceCommand>(plugin);
}

} // namespace mstree::cli
