#include "mstree/cli/detail/Bands.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/detail/Placement.h"
#include "mstree/Geography.h"
#include "mstree/PointGridding.h"
#include "mstree/PriorFile.h"
#include "mstree/RasterFile.h"

#include "itkImage.h"

namespace mstree::cli
{
namespace
{

using Points = std::vector<ScatteredPoint>;

Preview
PreviewOfPoints(const Points & points, const Grid & grid, double period)
{
  using Image = itk::Image<double, 2>;
  Preview    preview = MakePreview(grid, [](std::size_t) { return NAN; });
  const auto image = ImageOn<Image>(grid);
  const int  reach = points.size() < 2000 ? 3 : 1;
  for (std::size_t row = 0; row < points.size() && !preview.isCurve; ++row)
  {
    Image::PointType point(points[row].position.data());
    point[0] -=
      period > 0 ? period * std::round((point[0] - grid.Position({ grid.size[0] / 2, 0, 0 })[0]) / period) : 0;
    itk::ContinuousIndex<double, 2> at;
    if (image->TransformPhysicalPointToContinuousIndex(point, at))
    {
      const auto x = std::lround((at[0] + 0.5) * preview.width / static_cast<double>(grid.size[0]));
      const auto y = std::lround((at[1] + 0.5) * preview.height / static_cast<double>(grid.size[1]));
      ForEachPixel({ { x - reach, y - reach, 0 }, { 2 * reach, 2 * reach, 1 } }, [&](const Index & dot) {
        if (const Index size{ preview.width, preview.height, 1 }; Contains({ {}, size }, dot))
        {
          preview.values[LinearIndex(dot, size)] = points[row].value;
        }
      });
    }
  }
  return preview;
}

class GridCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "grid",
             "Krige a table of scattered points onto a grid",
             "mstree grid stations.csv rain.tif --x x --y y --value rainfall --spacing 1000 --stddev sd.tif" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto column = [](std::string & name) { return [&name](const std::string & text) { name = text; }; };
    options = {
      { "POINTS",
        "FILE",
        "A text table with a header, such as CSV, or GeoJSON, a GeoPackage or a shapefile",
        TakePath(m_TablePath),
        true },
      { "OUT", "FILE", "The estimate; the extension picks the format", TakeRasterOutput(m_OutputPath), true },
      { "--x",
        "COLUMN",
        "A table's first coordinate; one named lon or longitude repeats every 360",
        column(m_Columns[0]) },
      { "--y", "COLUMN", "Its second coordinate", column(m_Columns[1]) },
      { "--crs",
        "CRS",
        "The points' reference system, such as EPSG:4326, with x to the east",
        [this](const std::string & text) { m_Crs = CrsFromText(text); } },
      { "--value", "COLUMN", "What was measured", column(m_Columns[2]), true },
      { "--variance",
        "COLUMN",
        "Each point's noise variance, in place of the prior's",
        [this](const std::string & text) { m_Columns.push_back(text); } },
      { "--like",
        "FILE",
        "Take the grid from this image; points with another CRS are converted",
        TakePath(m_LikePath) },
      { "--spacing",
        "S",
        "Or cover the points with square pixels of this size",
        TakeReal(m_Spacing, 1e-300, HUGE_VAL) },
      { "--validate",
        "",
        "Also predict each fifth of the points from the rest, and print the scores",
        TakeFlag(m_Options.validate) },
      { "--covariate",
        "FILE+",
        "An image on the grid that the mean follows, such as height",
        TakePaths(m_CovariatePaths) },
      { "--prior", "FILE", "Use this prior instead of fitting one", TakePath(m_PriorPath) },
      { "--save-prior", "FILE", "Write the prior that was used", TakeTextOutput(m_SavedPriorPath) },
    };
    m_Deviations.AddOptions(options);
    AddMeanAndNoiseOptions(options, m_Options.fit);
    AddDecimalOption(options, m_Decimal);
    AddTypeOption(options, m_Type);
    m_Tree.AddOrderOptions(options);
    m_Tree.AddOverlapOption(options);
  }

  void
  Execute(Run & run) override
  {
    if (m_LikePath.empty() != m_Spacing.has_value())
    {
      throw UsageError("give either --like or --spacing");
    }
    if (!IsVectorFile(m_TablePath) && (m_Columns[0].empty() || m_Columns[1].empty()))
    {
      throw UsageError("--x and --y are required for a table");
    }
    run.Reserve({ m_OutputPath, m_Deviations.path, m_SavedPriorPath });
    Raster image =
      RasterLike(m_Spacing ? Raster() : ReadRasterHeader(m_LikePath), m_Type.value_or(SampleType::Float32), 1);
    const Points points = ReadPoints(run, image);
    Place(points, image);
    CheckFitsInMemory(image.grid, 100);
    CheckRasterFormat(m_OutputPath, image);
    run.Record("size", SizeText(image.grid));

    const auto isNamed = [&](const std::string & name) {
      return (m_Crs.empty() || image.crs.empty()) && m_Columns[0].size() == name.size() &&
             HasExtension(m_Columns[0], name);
    };
    m_Options.period = IsGeographic(image) || isNamed("lon") || isNamed("long") || isNamed("longitude") ? 360 : 0;
    m_Options.tree = m_Tree.For(image.grid);
    const auto      prior = m_PriorPath.empty() ? std::nullopt : std::optional(ReadPriorFor(m_PriorPath, image.grid));
    const auto      covariates = ReadCovariates(m_CovariatePaths, image);
    GridEstimate    estimate;
    GriddingSummary summary;
    run.Time("compute", [&] {
      RunWatched(run, "gridding", [&](const Execution & execution) {
        std::tie(estimate, summary) = GridPoints(points, image.grid, prior, covariates, m_Options, execution);
      });
    });
    Tell(run, summary, image.grid);

    image.bands[0].values = std::move(estimate.mean);
    Raster deviations = m_Deviations.For(image, std::move(estimate.variance), summary.prior.noiseVariance);
    if (run.WantsPlot())
    {
      run.Plot(
        EstimatePanels(PreviewOfPoints(points, image.grid, m_Options.period), PreviewOf(image), PreviewOf(deviations)));
    }
    if (!m_SavedPriorPath.empty())
    {
      run.Outputs().WriteBytes(m_SavedPriorPath, PriorToJson(summary.prior));
    }
    WriteRaster(run.Outputs(), m_OutputPath, std::move(image));
    if (!m_Deviations.path.empty())
    {
      WriteRaster(run.Outputs(), m_Deviations.path, std::move(deviations));
    }
  }

private:
  /** In the image's coordinates. One that is yet to be placed takes their CRS. */
  [[nodiscard]] Points
  ReadPoints(Run & run, Raster & image) const
  {
    Raster      own;
    NumberTable table = ReadTable(run, m_TablePath, m_Columns, m_Decimal, &own.crs);
    own.crs = m_Crs.empty() ? own.crs : m_Crs;
    if (m_Spacing)
    {
      image.crs = own.crs;
    }
    else if (!HaveSameCrs(own, image))
    {
      Reproject(table, own.crs, image.crs);
    }
    else if (!own.crs.empty() && image.crs.empty())
    {
      run.Say("warning: " + m_LikePath + " has no CRS, so the points' coordinates are taken as they are");
    }
    if (table.lines.empty())
    {
      throw Error(m_TablePath + " has no complete row");
    }
    Points points;
    for (std::size_t row = 0; row < table.lines.size(); ++row)
    {
      const double variance = table.columns.size() > 3 ? table.columns[3][row] : NAN;
      if (variance < 0)
      {
        throw Error(m_TablePath + ": line " + std::to_string(table.lines[row]) + " has a negative variance");
      }
      points.push_back({ { table.columns[0][row], table.columns[1][row], 0 }, table.columns[2][row], variance });
    }
    return points;
  }

  void
  Place(const Points & points, Raster & image) const
  {
    image.grid = m_Spacing ? GridAround(points, 2, *m_Spacing) : image.grid;
    image.geoTransform =
      m_Spacing && !image.crs.empty() ? mstree::detail::GeoTransformOf(image.grid) : image.geoTransform;
    image.metadata.clear();
    image.quantity = "gridded";
    if (image.grid.dimension != 2)
    {
      throw Error(m_LikePath + " must have two dimensions");
    }
  }

  void
  Tell(Run & run, const GriddingSummary & summary, const Grid & grid) const
  {
    if (!m_CovariatePaths.empty())
    {
      SayCoefficients(run, "", summary.coefficients, m_CovariatePaths);
    }
    if (m_PriorPath.empty())
    {
      SayPrior(run, "", summary.prior);
    }
    run.Record("points", summary.usedPoints);
    run.Say("gridded " + std::to_string(summary.usedPoints) + " points onto " + SizeText(grid) + " pixels" +
            (summary.distantPoints > 0 ? "; skipped " + std::to_string(summary.distantPoints) + " far outside the grid"
                                       : ""));
    if (m_Options.validate)
    {
      PrintScores(run, "", summary.scores);
    }
  }

  std::string               m_TablePath;
  std::string               m_OutputPath;
  std::string               m_LikePath;
  std::string               m_Crs;
  std::string               m_PriorPath;
  std::string               m_SavedPriorPath;
  std::vector<std::string>  m_Columns = std::vector<std::string>(3);
  std::vector<std::string>  m_CovariatePaths;
  std::optional<double>     m_Spacing;
  std::optional<SampleType> m_Type;
  DecimalMark               m_Decimal = DecimalMark::Detect;
  DeviationSettings         m_Deviations;
  TreeSettings              m_Tree;
  GriddingOptions           m_Options;
};

} // namespace

void
AddGridCommand(Plugin & plugin)
{
  AddCommand<GridCommand>(plugin);
}

} // namespace mstree::cli
