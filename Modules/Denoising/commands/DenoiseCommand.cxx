#include "itkMultiscaleDenoiseImageFilter.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/EstimationCommand.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/WindowedImage.h"
#include "mstree/cli/Values.h"
#include "mstree/RasterFile.h"
#include "mstree/TableOutput.h"

#include <set>

namespace mstree::cli
{
namespace
{

class DenoiseCommand : public EstimationCommand
{
public:
  DenoiseCommand()
    : EstimationCommand(false)
  {}

  [[nodiscard]] Help
  Describe() const override
  {
    return { "denoise",
             "Remove noise and keep edges; --stddev is that of the field",
             "mstree denoise noisy.nii.gz clean.nii.gz --stddev sd.nii.gz --plot denoise.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    EstimationCommand::AddOptions(options);
    options.insert(
      options.end(),
      { { "--noise",
          "KIND",
          "auto (the default), white, correlated, or rician for magnitude MR",
          TakeEnum(m_Choice.noise, NoiseKind::Rician) },
        { "--estimator",
          "NAME",
          "adaptive, or linear; by default adaptive, unless an option needs a prior or a tree",
          TakeEnum(m_Choice.estimator, DenoisingEstimator::Linear) },
        { "--regions", "FILE", "Numbered regions, for --table; 0 is left out", TakePath(m_RegionPath) },
        { "--table",
          "FILE",
          "Write each region's mean and its standard deviation as CSV",
          TakeTextOutput(m_TablePath) },
        { "--save-state",
          "FILE",
          "Write all that the data so far say, for a later --state",
          TakeRasterOutput(m_SavedStatePath) },
        { "--state", "FILE", "Update this state with the image; it needs --prior", TakePath(m_StatePath) } });
    NoteLinearOptions(options);
  }

  void
  Execute(Run & run) override
  {
    try
    {
      JobOptions options;
      options.fit.noiseVariance = m_HasNoiseVariance ? std::optional(1.0) : std::nullopt;
      m_IsAdaptive = m_Choice.IsAdaptive(options, m_LinearOption);
    }
    catch (const Error & error)
    {
      throw UsageError(error.what());
    }
    EstimationCommand::Execute(run);
  }

protected:
  [[nodiscard]] double
  OwnBytesPerPixel() const override
  {
    return (m_RegionPath.empty() ? 0 : 800) + (HasState() ? 64 : 0);
  }

  [[nodiscard]] std::pair<double, double>
  WorkingBytes(const Raster & header) const override
  {
    return m_IsAdaptive ? std::pair(JointBands::LeastWorkingBytes, AdaptiveJob::BytesPerPixel(header.bands.size()))
                        : std::pair(0.0, 0.0);
  }

  void
  PrepareWindows(const WindowedImage & image) override
  {
    Join(image.Header(),
         [&image](const Box & box, std::size_t band, double * values) { image.ReadPhysical(band, box, values); });
  }

  void
  Prepare(Run & run, const Raster & image) override
  {
    Join(image, [&image](const Box & box, std::size_t number, double * values) {
      const Band & band = image.bands[number];
      ForEachPixel(box, [&](const Index & pixel) {
        *values++ = band.ToPhysical(band.values[LinearIndex(pixel, image.grid.size)]);
      });
    });
    if (m_RegionPath.empty() != m_TablePath.empty() || (!m_StatePath.empty() && !HasPrior()))
    {
      throw UsageError("--regions goes with --table, and --state needs --prior");
    }
    if (m_RegionPath.empty() && !HasState())
    {
      return;
    }
    if (image.bands.size() > 1 || HasLabels())
    {
      throw UsageError("--regions and the states need an image of one band, without --labels");
    }
    run.Reserve({ m_TablePath, m_SavedStatePath });
    m_Regions = m_RegionPath.empty() ? m_Regions : ReadNumbers(m_RegionPath, image, UINT32_MAX, 0);
    m_State = RasterLike(image, SampleType::Float64, 2);
    if (!m_SavedStatePath.empty())
    {
      CheckRasterFormat(m_SavedStatePath, m_State);
    }
    if (!m_StatePath.empty())
    {
      Raster old = ReadRaster(m_StatePath, {});
      CheckSameGrid(image, old, m_StatePath);
      if (old.bands.size() != 2)
      {
        throw Error(m_StatePath + " is not from --save-state, which writes 2 bands");
      }
      m_State.bands = std::move(old.bands);
    }
  }

  [[nodiscard]] Filter::Pointer
  NewFilter(const Grid & grid) override
  {
    const auto filter = DenoiseFilter::New();
    filter->SetEstimator(m_IsAdaptive ? m_Choice.estimator : DenoisingEstimator::Linear);
    filter->SetNoise(m_Choice.noise);
    filter->SetJointBands(m_Joint, m_Band);
    if (HasMemoryLimit())
    {
      filter->SetWorkingMemory(JointBands::LeastWorkingBytes);
    }
    filter->SetKeepState(HasState());
    if (!m_StatePath.empty())
    {
      filter->SetOldImage(ImageOn<Volume>(grid, m_State.bands[0].values.data()));
      filter->SetOldVarianceImage(ImageOn<Volume>(grid, m_State.bands[1].values.data()));
    }
    if (!m_Regions.empty())
    {
      filter->SetRegionImage(ImageOn<Filter::NumberImageType>(grid, m_Regions.data()));
    }
    return filter.GetPointer();
  }

  void
  Inspect(Run & run, Filter & filter) override
  {
    auto & own = dynamic_cast<DenoiseFilter &>(filter);
    TellNoise(run, own);
    ++m_Band;
    if (!m_SavedStatePath.empty())
    {
      Raster saved = RasterLike(m_State, SampleType::Float64, 2);
      saved.bands[0].values = ValuesOf(*own.GetStateImage());
      saved.bands[1].values = ValuesOf(*own.GetStateVarianceImage());
      std::replace(saved.bands[1].values.begin(), saved.bands[1].values.end(), HUGE_VAL, double{ NAN });
      WriteRaster(run.Outputs(), m_SavedStatePath, std::move(saved));
    }
    if (!m_Regions.empty())
    {
      OutputTable table{ { "region", "pixels", "mean", "stddev" }, {} };
      for (const auto & [region, pixels, mean, variance] : filter.GetReport().regionMeans)
      {
        table.rows.push_back({ static_cast<double>(region), static_cast<double>(pixels), mean, std::sqrt(variance) });
      }
      run.Outputs().WriteBytes(m_TablePath, ToCsv(table));
    }
  }

  [[nodiscard]] std::vector<Panel>
  Panels(const Preview & input, const Preview & estimate, const Preview & deviation) const override
  {
    std::vector<Panel> panels = EstimationCommand::Panels(input, estimate, deviation);
    if (!input.isCurve) // A curve keeps only each column's extremes.
    {
      Preview removed = input;
      std::transform(
        input.values.begin(), input.values.end(), estimate.values.begin(), removed.values.begin(), std::minus<>());
      panels.push_back({ "removed", removed, PanelScale::AroundZero });
    }
    return panels;
  }

private:
  using DenoiseFilter = itk::MultiscaleDenoiseImageFilter<Volume>;

  /** Options that are typed with their default values, and --save-prior, never reach the filter. */
  void
  NoteLinearOptions(std::vector<Option> & options)
  {
    const std::set<std::string> linear{ "--boundary-width", "--covariate",    "--family",  "--labels",
                                        "--local-variance", "--markov-order", "--mean",    "--order",
                                        "--overlap",        "--overlap-rule", "--preset",  "--prior",
                                        "--realization",    "--refine",       "--regions", "--samples",
                                        "--save-prior",     "--save-state",   "--state",   "--tolerance",
                                        "--validate",       "--wavelet-order" };
    for (Option & option : options)
    {
      option.take = [this, name = option.name, isLinear = linear.count(option.name) > 0, take = option.take](
                      const std::string & text) {
        take(text);
        m_LinearOption = isLinear ? name : m_LinearOption;
        m_HasNoiseVariance |= name == "--noise-variance";
      };
    }
  }

  void
  Join(const Raster & header, AdaptiveDenoiser::Reader read)
  {
    m_Bands = header.bands.size();
    m_Joint = std::make_shared<JointBands>(m_Bands, std::move(read));
  }

  void
  TellNoise(Run & run, const DenoiseFilter & filter) const
  {
    const std::string label = BandLabel(m_Band, m_Bands);
    const auto &      noise = filter.GetNoiseFound();
    run.Record(label + "estimator", noise ? "adaptive" : "linear");
    if (!noise)
    {
      if (m_IsAdaptive)
      {
        run.Say(label + "used the linear estimator: the image is too small, or too sparse, for the adaptive one");
      }
      return;
    }
    const std::string text = noise->Describe(filter.GetNumberOfAxes());
    run.Say(label + "noise: " + text);
    run.Record(label + "noise", text);
    run.Record(label + "noise_deviation", noise->deviation);
    if (noise->keepsGrain)
    {
      run.Say(label + "a coarser grain was kept as texture; if it is noise, give --noise correlated");
    }
  }

  [[nodiscard]] bool
  HasState() const
  {
    return !m_StatePath.empty() || !m_SavedStatePath.empty();
  }

  DenoisingChoice m_Choice;
  std::string     m_LinearOption;
  bool            m_HasNoiseVariance = false;
  bool            m_IsAdaptive = false;

  /** The image's bands, how many they are, and the one whose turn it is. */
  std::shared_ptr<JointBands> m_Joint;
  std::size_t                 m_Bands = 1;
  std::size_t                 m_Band = 0;

  std::string           m_RegionPath;
  std::string           m_TablePath;
  std::string           m_StatePath;
  std::string           m_SavedStatePath;
  std::vector<unsigned> m_Regions;

  /** The merged values, and their noise variances. */
  Raster m_State;
};

} // namespace

void
AddDenoiseCommand(Plugin & plugin)
{
  AddCommand<DenoiseCommand>(plugin);
}

} // namespace mstree::cli
