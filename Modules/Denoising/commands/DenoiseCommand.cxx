#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/EstimationCommand.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/Values.h"
#include "mstree/RasterFile.h"
#include "mstree/TableOutput.h"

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
             "Estimate the field at every pixel; --stddev is that of the field",
             "mstree denoise noisy.nii.gz clean.nii.gz --stddev sd.nii.gz --plot denoise.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    EstimationCommand::AddOptions(options);
    options.insert(
      options.end(),
      { { "--regions", "FILE", "Numbered regions, for --table; 0 is left out", TakePath(m_RegionPath) },
        { "--table",
          "FILE",
          "Write each region's mean and its standard deviation as CSV",
          TakeTextOutput(m_TablePath) },
        { "--save-state",
          "FILE",
          "Write all that the data so far say, for a later --state",
          TakeRasterOutput(m_SavedStatePath) },
        { "--state", "FILE", "Update this state with the image; it needs --prior", TakePath(m_StatePath) } });
  }

protected:
  [[nodiscard]] double
  OwnBytesPerPixel() const override
  {
    return (m_RegionPath.empty() ? 0 : 800) + (HasState() ? 64 : 0);
  }

  void
  Prepare(Run & run, const Raster & image, BandEstimator & estimator) override
  {
    if (m_RegionPath.empty() != m_TablePath.empty() || (!m_StatePath.empty() && estimator.priors.empty()))
    {
      throw UsageError("--regions goes with --table, and --state needs --prior");
    }
    if (m_RegionPath.empty() && !HasState())
    {
      return;
    }
    if (image.bands.size() > 1 || !estimator.labels.empty())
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
      Raster old = ReadRaster(m_StatePath);
      CheckSameGrid(image, old, m_StatePath);
      if (old.bands.size() != 2)
      {
        throw Error(m_StatePath + " is not from --save-state, which writes 2 bands");
      }
      m_State.bands = std::move(old.bands);
    }
  }

  [[nodiscard]] Pipeline
  Measurements(Run & run, const Pipeline & band, BandEstimator & estimator) override
  {
    estimator.request.options.computeVariance |= !m_Regions.empty();
    if (!HasState())
    {
      return band;
    }
    if (estimator.priors.empty())
    {
      SayPrior(run, "", estimator.priors.emplace_back(band.Fit(estimator.fit)));
    }
    band.MergeInto(m_State.bands[0].values, m_State.bands[1].values, estimator.priors[0].noiseVariance);
    if (!m_SavedStatePath.empty())
    {
      Raster saved = m_State;
      std::replace(saved.bands[1].values.begin(), saved.bands[1].values.end(), HUGE_VAL, double{ NAN });
      WriteRaster(run.Outputs(), m_SavedStatePath, std::move(saved));
    }
    return band.On(m_State.bands[0].values.data()).WithNoise(m_State.bands[1].values.data());
  }

  void
  Inspect(Run & run, const BandEstimator & estimator, const BandEstimator::Part & part) override
  {
    if (m_Regions.empty())
    {
      return;
    }
    // The means are those of OUT; the plain tree of the correlations would give slightly different ones.
    std::map<unsigned, double> sums;
    for (std::size_t i = 0; i < m_Regions.size(); ++i)
    {
      sums[m_Regions[i]] += part.estimated.estimate[i] + (part.trend != nullptr ? part.trend->trend[i] : 0);
    }
    OutputTable table{ { "region", "pixels", "mean", "stddev" }, {} };
    for (const RegionMean & own :
         part.pipeline.RegionMeans(part.prior, estimator.tree, m_Regions.data(), part.estimated.variance))
    {
      const auto pixels = static_cast<double>(own.pixels);
      table.rows.push_back(
        { static_cast<double>(own.region), pixels, sums[own.region] / pixels, std::sqrt(own.variance) });
    }
    run.Outputs().WriteBytes(m_TablePath, ToCsv(table));
  }

private:
  [[nodiscard]] bool
  HasState() const
  {
    return !m_StatePath.empty() || !m_SavedStatePath.empty();
  }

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
