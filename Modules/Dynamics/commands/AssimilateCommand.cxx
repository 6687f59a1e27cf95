#include "mstree/cli/detail/Bands.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/RasterFile.h"

#include "itkMultiscaleAssimilationImageFilter.h"

namespace mstree::cli
{
namespace
{

using Image = itk::Image<double, 2>;

/** Of one shape, however many steps there are. A sparse image shows each of its values. */
Preview
SpaceTime(const std::vector<double> & values, const Index & size, bool isSparse)
{
  constexpr Index picture{ 384, 480, 1 };

  Preview preview{ picture[0], picture[1],
                   false,      {},
                   {},         std::to_string(size[0]) + " points across, " + std::to_string(size[1]) + " steps down" };
  ForEachPixel({ {}, picture }, [&](const Index & pixel) {
    preview.values.push_back(
      values[LinearIndex({ pixel[0] * size[0] / picture[0], pixel[1] * size[1] / picture[1], 0 }, size)]);
  });
  for (std::size_t i = 0; i < values.size() && isSparse; ++i)
  {
    if (!std::isnan(values[i]))
    {
      const Index at = PixelAt(i, size);
      const Box   dot{ { at[0] * picture[0] / size[0], at[1] * picture[1] / size[1], 0 }, { 6, 4, 1 } };
      ForEachPixel(dot, [&](const Index & pixel) {
        preview
          .values[LinearIndex({ std::min(pixel[0], picture[0] - 1), std::min(pixel[1], picture[1] - 1), 0 }, picture)] =
          values[i];
      });
    }
  }
  return preview;
}

class AssimilateCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "assimilate",
             "Estimate a diffusing 1-D field through time from scattered observations",
             "mstree assimilate probes.csv heat.mha --points 64 --steps 2000 --dt 2e-5 --loss 10 --advection 0 \\\n    "
             "--boundary ring --process-variance 0.01 --noise-variance 1 --initial-variance 1 --plot heat.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto loss = [this](const std::string & text) {
      m_Physics.loss.clear();
      for (const std::string & part : Split(text, ","))
      {
        m_Physics.loss.push_back(ParseReal(part, 0, HUGE_VAL));
      }
    };
    const auto boundary =
      TakeChoice<Boundary>(m_Physics.boundary, { { "ring", Boundary::Ring }, { "pinned", Boundary::Pinned } });
    options = {
      { "OBSERVATIONS",
        "FILE",
        "A table with the columns step, index and value; both count from 0",
        TakePath(m_TablePath),
        true },
      { "OUT",
        "FILE",
        "An image with a row for each step: the estimate from the observations up to it",
        TakeRasterOutput(m_OutputPath),
        true },
      { "--points", "N", "On a unit length", TakeInteger(m_Physics.points, 1, INT32_MAX), true },
      { "--steps", "T", "With step 0", TakeInteger(m_Steps, 1, INT32_MAX), true },
      { "--dt",
        "DT",
        "The time step; at most about 1 / (2 N^2)",
        TakeReal(m_Physics.timeStep, 1e-300, HUGE_VAL),
        true },
      { "--loss", "B", "The rate of decay; or one for each point, with commas (default: 0)", loss },
      { "--advection",
        "R",
        "Negative towards the last point (default: 0)",
        TakeReal(m_Physics.advection, -HUGE_VAL, HUGE_VAL) },
      { "--boundary", "NAME", "ring (the default); or pinned, at the first point's end", boundary },
      { "--pinned-value",
        "Z",
        "What that end is held at (default: 0)",
        TakeReal(m_Physics.pinnedValue, -HUGE_VAL, HUGE_VAL) },
      { "--process-variance",
        "Q",
        "Of each point's noise in a step",
        TakeReal(m_Physics.processVariance, 0, HUGE_VAL),
        true },
      { "--noise-variance", "V", "Of an observation", TakeReal(m_NoiseVariance, 0, HUGE_VAL), true },
      { "--initial-variance", "P", "Of each point at step 0", TakeReal(m_InitialVariance, 0, HUGE_VAL), true },
      { "--width",
        "W",
        "Points at each end of a node; more are slower and closer to exact (default: 4; 2 above 512 points)",
        TakeInteger(m_Width, 1, DynamicEstimator::MaximumWidth) },
      { "--stddev",
        "FILE",
        "Write the standard deviation of each estimate's error",
        TakeRasterOutput(m_DeviationPath) },
    };
    AddDecimalOption(options, m_Decimal);
    AddTypeOption(options, m_Type);
  }

  void
  Execute(Run & run) override
  {
    run.Reserve({ m_OutputPath, m_DeviationPath });
    Raster image = RasterLike({}, m_Type.value_or(SampleType::Float32), 1);
    image.grid.size = { static_cast<std::ptrdiff_t>(m_Physics.points), m_Steps, 1 };
    CheckFitsInMemory(image.grid, 56 + 250.0 * std::max(m_Width, 2U) / static_cast<double>(m_Steps));
    CheckRasterFormat(m_OutputPath, image);
    const auto filter = itk::MultiscaleAssimilationImageFilter<Image>::New();
    filter->SetDynamics(m_Physics.Discretize());
    filter->SetInitialVariance(m_InitialVariance);
    filter->SetWidth(m_Width);

    const NumberTable   table = ReadTable(run, m_TablePath, { "step", "index", "value" }, m_Decimal);
    std::vector<double> values(PixelCount(image.grid.size), NAN);
    std::vector<double> noise(values.size());
    Gather(run, table, values, noise);
    filter->SetInput(ImageOn<Image>(image.grid, values.data()));
    filter->SetNoiseVarianceImage(ImageOn<Image>(image.grid, noise.data()));
    run.Time("compute", [&] { UpdateWithProgress(run, *filter, "assimilating"); });

    Raster deviations = DeviationsLike(image);
    image.bands[0].values = ValuesOf(*filter->GetOutput());
    for (double & value : deviations.bands[0].values = ValuesOf(*filter->GetVarianceOutput()))
    {
      value = std::sqrt(value);
    }
    if (run.WantsPlot())
    {
      const Index & size = image.grid.size;
      run.Plot({ { "observations", SpaceTime(values, size, true) },
                 { "estimate", SpaceTime(image.bands[0].values, size, false) },
                 { "standard deviation", SpaceTime(deviations.bands[0].values, size, false), PanelScale::FromZero } });
    }
    WriteRaster(run.Outputs(), m_OutputPath, std::move(image));
    if (!m_DeviationPath.empty())
    {
      WriteRaster(run.Outputs(), m_DeviationPath, std::move(deviations));
    }
  }

private:
  /** Observations of one place and step are merged. */
  void
  Gather(Run & run, const NumberTable & table, std::vector<double> & values, std::vector<double> & noise) const
  {
    const auto points = static_cast<double>(m_Physics.points);
    for (std::size_t row = 0; row < table.lines.size(); ++row)
    {
      const auto require = [&](const char * name, double value, double count) {
        if (value != std::floor(value) || value < 0 || value >= count)
        {
          throw Error(m_TablePath + ": line " + std::to_string(table.lines[row]) + ": the " + name +
                      " must be a whole number from 0 to " + std::to_string(std::lround(count) - 1));
        }
        return value;
      };
      const auto i =
        static_cast<std::size_t>(require("step", table.columns[0][row], static_cast<double>(m_Steps)) * points +
                                 require("index", table.columns[1][row], points));
      const Measurement merged = Merge({ values[i], 1, noise[i] }, { table.columns[2][row], 1, m_NoiseVariance });
      values[i] = merged.value;
      noise[i] = merged.noiseVariance;
    }
    run.Say("read " + std::to_string(table.lines.size()) + " observations");
  }

  std::string               m_TablePath;
  std::string               m_OutputPath;
  std::string               m_DeviationPath;
  AdvectionDiffusion        m_Physics;
  std::ptrdiff_t            m_Steps = 1;
  double                    m_NoiseVariance = 0;
  double                    m_InitialVariance = 0;
  unsigned                  m_Width = 0;
  DecimalMark               m_Decimal = DecimalMark::Detect;
  std::optional<SampleType> m_Type;
};

} // namespace

void
AddAssimilateCommand(Plugin & plugin)
{
  AddCommand<AssimilateCommand>(plugin);
}

} // namespace mstree::cli
