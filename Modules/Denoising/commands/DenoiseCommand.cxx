#include "itkMultiscaleDenoiseImageFilter.h"
#include "mstree/detail/Images.h"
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
  Prepare(Run & run, const Raster & image) override
  {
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
    if (!m_SavedStatePath.empty())
    {
      auto & own = dynamic_cast<DenoiseFilter &>(filter);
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

private:
  using DenoiseFilter = itk::MultiscaleDenoiseImageFilter<Volume>;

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
