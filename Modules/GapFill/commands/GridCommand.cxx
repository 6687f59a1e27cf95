#include "mstree/cli/detail/Bands.h"
#include "mstree/detail/Images.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/Geography.h"
#include "mstree/PriorFile.h"
#include "mstree/RasterFile.h"

#include "itkMultiscalePointSetToImageFilter.h"

namespace mstree::cli
{
namespace
{

using Image = itk::Image<double, 2>;
using Points = itk::PointSet<double, 2, itk::DefaultStaticMeshTraits<double, 2, 2, double>>;
using Filter = itk::MultiscalePointSetToImageFilter<Points, Image>;

/** North up, with pixel centres at multiples of the spacing. */
Grid
GridAround(const NumberTable & table, double spacing)
{
  Grid grid;
  for (unsigned axis = 0; axis < 2; ++axis)
  {
    const auto [least, most] = std::minmax_element(table.columns[axis].begin(), table.columns[axis].end());
    const double low = std::floor(*least / spacing);
    const double high = std::ceil(*most / spacing);
    if (!(high - low < 1e9))
    {
      throw Error("the spacing is far too small for the points' extent");
    }
    grid.size[axis] = static_cast<std::ptrdiff_t>(high - low) + 1;
    grid.origin[axis] = spacing * (axis == 0 ? low : high);
    grid.step[axis][axis] = axis == 0 ? spacing : -spacing;
  }
  return grid;
}

Preview
PreviewOfPoints(const NumberTable & table, const Grid & grid, double period)
{
  Preview    preview = MakePreview(grid, [](std::size_t) { return NAN; });
  const auto image = ImageOn<Image>(grid);
  const int  reach = table.lines.size() < 2000 ? 3 : 1;
  for (std::size_t row = 0; row < table.lines.size() && !preview.isCurve; ++row)
  {
    Image::PointType point(std::array{ table.columns[0][row], table.columns[1][row] });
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
          preview.values[LinearIndex(dot, size)] = table.columns[2][row];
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
      { "POINTS", "FILE", "A text table with a header, such as CSV", TakePath(m_TablePath), true },
      { "OUT", "FILE", "The estimate; the extension picks the format", TakeRasterOutput(m_OutputPath), true },
      { "--x",
        "COLUMN",
        "The first coordinate; one named lon or longitude repeats every 360",
        column(m_Columns[0]),
        true },
      { "--y", "COLUMN", "The second coordinate", column(m_Columns[1]), true },
      { "--value", "COLUMN", "What was measured", column(m_Columns[2]), true },
      { "--variance",
        "COLUMN",
        "Each point's noise variance, in place of the prior's",
        [this](const std::string & text) { m_Columns.push_back(text); } },
      { "--like", "FILE", "Take the grid from this image, in whose coordinates the points are", TakePath(m_LikePath) },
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
    run.Reserve({ m_OutputPath, m_Deviations.path, m_SavedPriorPath });
    const NumberTable table = ReadTable(run, m_TablePath, m_Columns, m_Decimal);
    Raster            image = Place(table);
    CheckFitsInMemory(image.grid, 100);
    CheckRasterFormat(m_OutputPath, image);
    run.Record("size", SizeText(image.grid));

    const auto                             filter = Connect(table, image);
    const std::vector<std::vector<double>> covariates = ReadCovariates(m_CovariatePaths, image);
    for (const std::vector<double> & covariate : covariates)
    {
      filter->AddCovariate(ImageOn<Image>(image.grid, covariate.data()));
    }
    run.Time("compute", [&] { UpdateWithProgress(run, *filter, "gridding"); });
    const GriddingSummary & summary = filter->GetSummary();
    Tell(run, summary, image.grid);

    image.bands[0].values = ValuesOf(*filter->GetOutput());
    Raster deviations = m_Deviations.For(image, ValuesOf(*filter->GetVarianceOutput()), summary.prior.noiseVariance);
    if (run.WantsPlot())
    {
      run.Plot(EstimatePanels(
        PreviewOfPoints(table, image.grid, filter->GetOptions().period), PreviewOf(image), PreviewOf(deviations)));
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
  /** The output, without values. */
  [[nodiscard]] Raster
  Place(const NumberTable & table) const
  {
    if (table.lines.empty())
    {
      throw Error(m_TablePath + " has no complete row");
    }
    Raster image = RasterLike(m_Spacing ? Raster() : ReadRaster(m_LikePath), m_Type.value_or(SampleType::Float32), 1);
    image.grid = m_Spacing ? GridAround(table, *m_Spacing) : image.grid;
    image.metadata.clear();
    if (image.grid.dimension != 2)
    {
      throw Error(m_LikePath + " must have two dimensions");
    }
    return image;
  }

  [[nodiscard]] Filter::Pointer
  Connect(const NumberTable & table, const Raster & image) const
  {
    const auto points = Points::New();
    for (std::size_t row = 0; row < table.lines.size(); ++row)
    {
      if (table.columns.size() > 3 && table.columns[3][row] < 0)
      {
        throw Error(m_TablePath + ": line " + std::to_string(table.lines[row]) + " has a negative variance");
      }
      points->GetPoints()->CastToSTLContainer().emplace_back(
        std::array{ table.columns[0][row], table.columns[1][row] });
    }
    points->GetPointData()->CastToSTLContainer() = table.columns[2];
    const auto filter = Filter::New();
    filter->SetInput(points);
    filter->SetReferenceImage(ImageOn<Image>(image.grid));
    filter->SetNoiseVariances(table.columns.size() > 3 ? table.columns[3] : std::vector<double>());

    GriddingOptions options = m_Options;
    options.tree = m_Tree.For(image.grid);
    const auto isNamed = [&](const std::string & name) {
      return m_Columns[0].size() == name.size() && HasExtension(m_Columns[0], name);
    };
    options.period = IsGeographic(image) || isNamed("lon") || isNamed("long") || isNamed("longitude") ? 360 : 0;
    filter->SetOptions(options);
    if (!m_PriorPath.empty())
    {
      Prior prior = ReadPriorFor(m_PriorPath, image.grid);
      prior.noiseVariance = options.fit.noiseVariance.value_or(prior.noiseVariance);
      filter->SetPrior(itk::MultiscalePrior::Of(prior));
    }
    return filter;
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
