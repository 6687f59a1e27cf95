#include "mstree/cli/detail/Bands.h"
#include "mstree/detail/GridFrame.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/detail/Filling.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/detail/Placement.h"
#include "mstree/Geography.h"
#include "mstree/PointGridding.h"
#include "mstree/PriorFile.h"
#include "mstree/RasterFile.h"

namespace mstree::cli
{
namespace
{

using Points = std::vector<ScatteredPoint>;

/** Empty for a volume. */
Preview
PreviewOfPoints(const Points & points, const Grid & grid, double period)
{
  const GridFrame frame(grid);
  Preview         preview = MakePreview(grid, [](std::size_t) { return NAN; });
  const Index     size{ preview.width, preview.height, 1 };
  const int       reach = points.size() < 2000 ? 3 : 1;
  for (std::size_t row = 0; row < points.size() && grid.dimension == 2 && !preview.isCurve; ++row)
  {
    const Eigen::Array2d at = (frame.Place(NearMiddle(points[row].position, grid, period)).head<2>().array() + 0.5) /
                              Eigen::Array2d(grid.size[0], grid.size[1]);
    if ((at >= 0).all() && (at <= 1).all())
    {
      const Index corner{ std::lround(at[0] * preview.width) - reach, std::lround(at[1] * preview.height) - reach, 0 };
      ForEachPixel(Intersection({ corner, { 2 * reach, 2 * reach, 1 } }, { {}, size }),
                   [&](const Index & dot) { preview.values[LinearIndex(dot, size)] = points[row].value; });
    }
  }
  return preview;
}

Raster
CountsLike(const Raster & image, const Points & points, const std::vector<std::size_t> & chosen, double period)
{
  const GridFrame frame(image.grid);
  Raster          counts = RasterLike(image, SampleType::UInt16, 1);
  counts.quantity = "outliers";
  counts.bands[0].values.resize(PixelCount(image.grid.size));
  for (const std::size_t row : chosen)
  {
    const Eigen::Vector3d place = frame.Place(NearMiddle(points[row].position, image.grid, period));
    if (const Index pixel{ std::lround(place[0]), std::lround(place[1]), std::lround(place[2]) };
        Contains({ {}, image.grid.size }, pixel))
    {
      ++counts.bands[0].values[LinearIndex(pixel, image.grid.size)];
    }
  }
  return counts;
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
      { "--z", "COLUMN", "A third coordinate, for a volume", column(m_Height) },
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
    m_Fill.AddOptions(options, m_Options.fit);
    FillSettings::AddTailOptions(options, m_Options.quantiles, m_Options.dropsOutliers);
    options.push_back(
      { "--outlier-map", "FILE", "Write how many of them lie in each pixel", TakeRasterOutput(m_OutlierPath) });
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
    const std::vector<std::string> quantilePaths = QuantilePaths(m_OutputPath, m_Options.quantiles);
    run.Reserve({ m_OutputPath, m_Deviations.path, m_SavedPriorPath, m_OutlierPath });
    run.Reserve(quantilePaths);
    Raster image =
      RasterLike(m_Spacing ? Raster() : ReadRasterHeader(m_LikePath), m_Type.value_or(SampleType::Float32), 1);
    Points points = ReadPoints(run, image);
    Place(run, points, image);
    CheckFitsInMemory(image.grid, 100);
    CheckRasterFormat(m_OutputPath, image);
    run.Record("size", SizeText(image.grid));

    const auto isNamed = [&](const std::string & name) {
      return (m_Crs.empty() || image.crs.empty()) && m_Columns[0].size() == name.size() &&
             HasExtension(m_Columns[0], name);
    };
    m_Options.period = IsGeographic(image) || isNamed("lon") || isNamed("long") || isNamed("longitude") ? 360 : 0;
    m_Options.tree = m_Tree.For(image.grid);
    m_Options.addsNoise = m_Deviations.hasNoise;
    m_Options.findsOutliers = !m_OutlierPath.empty();
    m_Options.domain = m_Fill.ReadDomain(image);
    const auto      prior = m_PriorPath.empty() ? std::nullopt : std::optional(ReadPriorFor(m_PriorPath, image.grid));
    const auto      covariates = ReadCovariates(m_CovariatePaths, image, m_CovariateNames);
    Estimates       estimate;
    GriddingSummary summary;
    run.Time("compute", [&] {
      RunWatched(run, "gridding", [&](const Execution & execution) {
        std::tie(estimate, summary) = GridPoints(points, image.grid, prior, covariates, m_Options, execution);
      });
    });
    Tell(run, summary, image.grid);

    image.bands[0].values = std::move(estimate.mean);
    Raster deviations = m_Deviations.For(image, std::move(estimate.variance), 0);
    if (run.WantsPlot())
    {
      run.Plot(
        EstimatePanels(PreviewOfPoints(points, image.grid, m_Options.period), PreviewOf(image), PreviewOf(deviations)));
    }
    if (!m_SavedPriorPath.empty())
    {
      run.Outputs().WriteBytes(m_SavedPriorPath, PriorToJson(summary.prior));
    }
    for (std::size_t k = 0; k < quantilePaths.size(); ++k)
    {
      Raster own = RasterLike(image, image.type, 1);
      own.bands[0].values = std::move(estimate.quantiles[k]);
      WriteRaster(run.Outputs(), quantilePaths[k], std::move(own));
    }
    if (!m_OutlierPath.empty())
    {
      WriteRaster(run.Outputs(), m_OutlierPath, CountsLike(image, points, summary.outliers, m_Options.period));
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
  ReadPoints(Run & run, Raster & image)
  {
    const bool hasVariances = m_Columns.size() > 3;
    if (!m_Height.empty())
    {
      m_Columns.push_back(m_Height);
    }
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
      const double variance = hasVariances ? table.columns[3][row] : NAN;
      if (variance < 0)
      {
        throw Error(m_TablePath + ": line " + std::to_string(table.lines[row]) + " has a negative variance");
      }
      points.push_back(
        { { table.columns[0][row], table.columns[1][row], m_Height.empty() ? 0 : table.columns.back()[row] },
          table.columns[2][row],
          variance });
    }
    m_Lines.assign(table.lines.begin(), table.lines.end());
    return points;
  }

  /** " (lines 3, 17, ...)" */
  [[nodiscard]] std::string
  LinesOf(const std::vector<std::size_t> & rows) const
  {
    constexpr std::size_t most = 8;

    std::string text;
    for (std::size_t i = 0; i < std::min(rows.size(), most); ++i)
    {
      text += (i > 0 ? ", " : "") + std::to_string(m_Lines[rows[i]]);
    }
    return rows.empty() ? ""
                        : (rows.size() > 1 ? " (lines " : " (line ") + text + (rows.size() > most ? ", ...)" : ")");
  }

  void
  Place(Run & run, Points & points, Raster & image) const
  {
    const unsigned dimension = m_Height.empty() ? 2 : 3;
    if (const auto strays = m_Spacing ? StrayPoints(points) : std::vector<std::size_t>(); !strays.empty())
    {
      run.Say("warning: left out what lies far outside all other points" + LinesOf(strays) +
              ", as a row of totals does; --like can give a grid that covers it");
      std::for_each(strays.begin(), strays.end(), [&](std::size_t row) { points[row].value = NAN; });
    }
    image.grid = m_Spacing ? GridAround(points, dimension, *m_Spacing) : image.grid;
    image.geoTransform = m_Spacing && !image.crs.empty() && dimension == 2 ? mstree::detail::GeoTransformOf(image.grid)
                                                                           : image.geoTransform;
    image.metadata.clear();
    image.quantity = "gridded";
    if (image.grid.dimension != dimension)
    {
      throw Error(m_LikePath + " must have two dimensions, or three with --z");
    }
  }

  void
  Tell(Run & run, const GriddingSummary & summary, const Grid & grid) const
  {
    if (!m_CovariatePaths.empty())
    {
      SayCoefficients(run, "", summary.coefficients, m_CovariateNames);
    }
    if (m_PriorPath.empty())
    {
      SayPrior(run, "", summary.prior);
    }
    SayOutliers(run, "", summary.outliers.size(), m_Options.dropsOutliers, LinesOf(summary.outliers));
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
  std::string               m_Height;
  std::string               m_OutlierPath;
  std::vector<std::size_t>  m_Lines;
  std::string               m_PriorPath;
  std::string               m_SavedPriorPath;
  std::vector<std::string>  m_Columns = std::vector<std::string>(3);
  std::vector<std::string>  m_CovariatePaths;
  std::vector<std::string>  m_CovariateNames;
  std::optional<double>     m_Spacing;
  std::optional<SampleType> m_Type;
  DecimalMark               m_Decimal = DecimalMark::Detect;
  DeviationSettings         m_Deviations;
  FillSettings              m_Fill;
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
