#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Bands.h"
#include "FlowArrays.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/Run.h"
#include "mstree/cli/Values.h"
#include "mstree/Displacement.h"
#include "mstree/RasterFile.h"

#include "itkWarpImageFilter.h"

namespace mstree::cli
{
namespace
{

bool
IsFlo(const std::string & path)
{
  return RasterExtension(path) == ".flo";
}

Raster
ReadImage(const std::string & path, const std::string & maskPath)
{
  Raster image = ReadRaster(path);
  ApplyMaskFile(image, maskPath);
  image.grid.dimension = std::max(image.grid.dimension, 2U);
  return image;
}

Channels
ChannelsOf(const Raster & raster, std::optional<double> offset)
{
  const auto value = [bands = raster.bands.data()](std::size_t i, std::size_t k) {
    return bands[k].ToPhysical(bands[k].values[i]);
  };
  return { raster.grid, raster.bands.size(), value, offset };
}

/** Moves an output's pixels to the bands of a raster. */
Raster
TakeRaster(std::shared_ptr<float> & numbers, std::size_t bands, const Raster & like)
{
  Raster raster = RasterLike(like, SampleType::Float32, bands);
  for (std::size_t k = 0; k < bands && numbers; ++k)
  {
    raster.bands[k].values.resize(PixelCount(like.grid.size));
    for (std::size_t i = 0; i < raster.bands[k].values.size(); ++i)
    {
      raster.bands[k].values[i] = numbers.get()[i * bands + k];
    }
  }
  numbers.reset();
  return raster;
}

/** The moving image on the displacement's grid. What lies outside it is missing, or 0 if its type cannot say so. A flat
 *  image goes in as a volume of one slice, so that ITK's filter is compiled once. */
Raster
Warp(Raster moving, const Raster & displacement)
{
  using Volume = itk::Image<double, 3>;
  using Field = itk::Image<itk::Vector<float, 3>, 3>;
  const auto component = [&](std::size_t i, std::size_t k) {
    return k < displacement.bands.size() ? displacement.bands[k].values[i] : 0;
  };
  const Channels moves(displacement.grid, 3, component, 0);
  const auto     field = ImageOn<Field>(moves.grid, reinterpret_cast<const Field::PixelType *>(moves.values.data()));
  Raster         warped = RasterLike(displacement, moving.type, 0);
  warped.bands = std::move(moving.bands);
  const bool holdsNaN = RealType(warped.type) == warped.type;
  for (Band & band : warped.bands)
  {
    const auto filter = itk::WarpImageFilter<Volume, Volume, Field>::New();
    filter->SetInput(ImageOn<Volume>(moving.grid, band.values.data()));
    filter->SetDisplacementField(field);
    filter->SetOutputParametersFromImage(field);
    filter->SetEdgePaddingValue(std::numeric_limits<double>::quiet_NaN());
    filter->Update();
    for (double & value : band.values = ValuesOf(*filter->GetOutput()))
    {
      value = std::isnan(value) && !holdsNaN ? band.noData.value_or(0) : Storable(value, warped.type, band.noData);
    }
  }
  return warped;
}

class FlowCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "flow",
             "Find the motion d with fixed(p) = moving(p + d(p)), and its uncertainty",
             "mstree flow fixed.mha moving.mha field.mha --stddev sd.mha --warped warped.mha --plot flow.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto preset = [this](const std::string & text) {
      using P = FlowPreset;
      m_Options.preset = ParseChoice<P>(
        text, { { "paper", P::Paper }, { "fast", P::Fast }, { "default", P::Default }, { "accurate", P::Accurate } });
    };
    const auto variant = [this](const std::string & text) {
      using V = PaperVariant;
      m_Options.variant = ParseChoice<V>(text,
                                         { { "tree", V::Tree },
                                           { "filtered", V::Filtered },
                                           { "relaxed", V::Relaxed },
                                           { "horn-schunck", V::HornSchunck } });
    };
    const auto smoothness = [this](const std::string & text) { m_Options.smoothness = ParseReal(text, 1e-3, 1e3); };
    const auto iterations = [this](const std::string & text) { m_Options.iterations = ParseInteger(text, 1, 1000000); };
    const auto align = [this](const std::string &) { m_Options.alignCentersOfMass = true; };
    options.insert(
      options.end(),
      { { "FIXED", "FILE", "The first image, on whose grid the results lie", TakePath(m_Fixed), true },
        { "MOVING", "FILE", "The second image, on any grid", TakePath(m_Moving), true },
        { "OUT",
          "FILE",
          "The displacement field in physical units; a .flo file is in pixels",
          TakeRasterOutput(m_Field),
          true },
        { "--preset", "NAME", "paper, fast, default or accurate", preset },
        { "--stddev",
          "FILE",
          "Write the root of the error covariance's trace, in OUT's units",
          TakeRasterOutput(m_Deviation) },
        { "--covariance",
          "FILE",
          "Write the error covariance's upper triangle by rows",
          TakeRasterOutput(m_Covariance) },
        { "--warped", "FILE", "Write the moving image, warped onto the fixed one", TakeRasterOutput(m_Warped) },
        { "--mask", "FILE", "Pixels of FIXED are missing where it is 0", TakePath(m_FixedMask) },
        { "--moving-mask", "FILE", "Pixels of MOVING are missing where it is 0", TakePath(m_MovingMask) },
        { "--initial", "FILE", "Start from this displacement field", TakePath(m_Initial) },
        { "--align-centres,--align-centers", "", "Start from the shift between the centres of mass", align },
        { "--smoothness", "S", "Above 1 for a smoother field with fewer folds (default: 1)", smoothness },
        { "--variant", "NAME", "Of the preset paper: tree, filtered, relaxed or horn-schunck", variant },
        { "--iterations", "N", "Of the variants relaxed (default: 10) and horn-schunck (100)", iterations } });
  }

  void
  Execute(Run & run) override
  {
    CheckUsage();
    Raster        fixed = ReadImage(m_Fixed, m_FixedMask);
    const Preview preview = run.WantsPlot() ? PreviewOf(fixed) : Preview();
    auto          outputs = ComputeFlow(run, TakeJob(run, fixed));

    const std::size_t axes = fixed.grid.dimension;
    Raster            displacement = TakeRaster(outputs[0], axes, fixed);
    Raster            deviation = TakeRaster(outputs[1], 1, fixed);
    Raster            covariance = TakeRaster(outputs[2], axes * (axes + 1) / 2, fixed);

    // The moving image is read again, unmasked, rather than held while the flow takes its memory.
    if (!m_Warped.empty())
    {
      WriteRaster(run.Outputs(), m_Warped, Warp(ReadImage(m_Moving, {}), displacement));
    }
    if (run.WantsPlot())
    {
      std::vector<Panel> panels{ { "fixed", preview }, FlowPanel(displacement) };
      if (m_Options.variant != PaperVariant::HornSchunck)
      {
        panels.push_back({ "standard deviation", PreviewOf(deviation), PanelScale::Logarithmic });
      }
      run.Plot(panels);
    }
    if (IsFlo(m_Field))
    {
      ConvertToPixels(displacement, covariance, deviation);
    }
    for (const auto & [path, raster] :
         { std::pair{ m_Deviation, &deviation }, { m_Covariance, &covariance }, { m_Field, &displacement } })
    {
      if (!path.empty())
      {
        WriteRaster(run.Outputs(), path, std::move(*raster));
      }
    }
  }

private:
  void
  CheckUsage() const
  {
    if (m_Options.variant != PaperVariant::Tree && m_Options.preset != FlowPreset::Paper)
    {
      throw UsageError("--variant needs --preset paper");
    }
    if (m_Options.iterations > 0 && m_Options.variant != PaperVariant::Relaxed &&
        m_Options.variant != PaperVariant::HornSchunck)
    {
      throw UsageError("--iterations needs --variant relaxed or horn-schunck");
    }
    if (m_Options.variant == PaperVariant::HornSchunck && !(m_Deviation.empty() && m_Covariance.empty()))
    {
      throw UsageError("horn-schunck gives no --stddev or --covariance");
    }
    if (m_Options.alignCentersOfMass && !m_Initial.empty())
    {
      throw UsageError("give either --initial or --align-centres");
    }
  }

  /** Frees the fixed image's pixels. */
  [[nodiscard]] FlowJob
  TakeJob(Run & run, Raster & fixed) const
  {
    const Raster moving = ReadImage(m_Moving, m_MovingMask);
    const Grid & grid = fixed.grid;
    if (moving.grid.dimension != grid.dimension)
    {
      throw Error("the fixed image is " + SizeText(grid) + " and the moving one " + SizeText(moving.grid) +
                  ", but they need the same number of axes");
    }
    CheckOutputs(run, fixed, moving);
    Channels   first = ChannelsOf(fixed, {});
    const auto offset = first.OffsetFor(m_Options);
    FlowJob    job{ std::move(first), ChannelsOf(moving, offset), {}, m_Options };
    fixed.bands.clear();
    if (!m_Initial.empty())
    {
      job.initial = ChannelsOf(ReadDisplacement(m_Initial, grid), 0);
    }
    const bool plotsDeviation = run.WantsPlot() && m_Options.variant != PaperVariant::HornSchunck;
    job.wantsDeviation = !m_Deviation.empty() || plotsDeviation;
    job.wantsCovariance = !m_Covariance.empty() || (job.wantsDeviation && IsFlo(m_Field) && HasGeometry(grid));
    run.Record("size", SizeText(grid));
    run.Record("preset", Name(m_Options.preset));
    return job;
  }

  void
  CheckOutputs(Run & run, const Raster & fixed, const Raster & moving) const
  {
    const auto check = [&](const std::string & path, SampleType type, std::size_t bands) {
      if (!path.empty())
      {
        run.Outputs().Reserve(path);
        CheckRasterFormat(path, RasterLike(fixed, type, bands));
      }
    };
    const std::size_t axes = fixed.grid.dimension;
    check(m_Field, SampleType::Float32, IsFlo(m_Field) ? 2 : axes);
    check(m_Deviation, SampleType::Float32, 1);
    check(m_Covariance, SampleType::Float32, axes * (axes + 1) / 2);
    check(m_Warped, moving.type, moving.bands.size());
  }

  FlowOptions m_Options;
  std::string m_Fixed;
  std::string m_Moving;
  std::string m_FixedMask;
  std::string m_MovingMask;
  std::string m_Initial;
  std::string m_Field;
  std::string m_Deviation;
  std::string m_Covariance;
  std::string m_Warped;
};

} // namespace

void
AddFlowCommand(Plugin & plugin)
{
  AddCommand<FlowCommand>(plugin);
}

} // namespace mstree::cli
