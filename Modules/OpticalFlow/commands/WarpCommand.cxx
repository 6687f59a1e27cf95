#include "MotionRasters.h"
#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/Displacement.h"
#include "mstree/RasterFile.h"
#include "mstree/TableOutput.h"

namespace mstree::cli
{
namespace
{

class WarpCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "warp",
             "Apply a displacement field or a transform to an image, a label map or a table of points",
             "mstree warp labels.nii.gz field.nii.gz warped_labels.nii.gz --labels" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto output = [this](const std::string & text) {
      (HasExtension(text, ".csv") ? TakeTextOutput : TakeRasterOutput)(m_Output)(text);
    };
    options = {
      { "IMAGE",
        "FILE",
        "An image in the moving image's space; or a table of points in the fixed image's",
        TakePath(m_Input),
        true },
      { "FIELD", "FILE", "A displacement field, or an ITK transform (.tfm, .mat, .h5)", TakePath(m_Field), true },
      { "OUT",
        "FILE",
        "The image on the field's grid; or, as .csv, the points in the moving image's space",
        output,
        true },
      { "--labels", "", "Take the nearest pixel's value, and do not interpolate", TakeFlag(m_HasLabels) },
      { "--outside",
        "V",
        "The value of what lies outside IMAGE (default: missing; 0 for labels)",
        TakeReal(m_Outside, -HUGE_VAL, HUGE_VAL) },
      { "--like",
        "FILE",
        "The fixed image, whose grid a transform or a .flo file lacks (default: IMAGE)",
        TakePath(m_Like) },
      { "--stddev", "FILE", "For points: the field's deviations, from which each gets its own", TakePath(m_Deviation) },
      { "--x", "COLUMN", "Of the points (default: x)", TakePath(m_Columns[0]) },
      { "--y", "COLUMN", "Likewise (default: y)", TakePath(m_Columns[1]) },
      { "--z", "COLUMN", "Likewise, in 3-D (default: z)", TakePath(m_Columns[2]) },
    };
    AddDecimalOption(options, m_Decimal);
  }

  void
  Execute(Run & run) override
  {
    const bool hasPoints = HasExtension(m_Output, ".csv");
    if (hasPoints ? m_HasLabels || m_Outside || run.WantsPlot() : !m_Deviation.empty())
    {
      throw UsageError(
        "--labels, --outside and --plot are for images, and --stddev is for points, whose OUT ends in .csv");
    }
    run.Reserve({ m_Output });
    const Transform::ConstPointer transform = ReadTransform(m_Field);
    if (!m_Like.empty() && !transform && !IsFlo(m_Field))
    {
      throw UsageError("--like is for a transform or a .flo file, since any other field has its own grid");
    }
    hasPoints ? MovePoints(run, transform) : WarpImage(run, transform);
  }

private:
  /** That of --like, or else `other`. */
  [[nodiscard]] Raster
  Place(const Raster & other) const
  {
    return RasterLike(m_Like.empty() ? other : ReadRasterHeader(m_Like), SampleType::Float32, 0);
  }

  static Raster
  FieldOf(const Transform & transform, Raster field)
  {
    const Grid &   grid = field.grid;
    const PointMap map = MapOf(transform, grid.dimension);
    field.bands.resize(grid.dimension);
    ForEachPixel({ {}, grid.size }, [&](const Index & pixel) {
      const Point start = grid.Position(pixel);
      const Point end = map(start);
      for (unsigned i = 0; i < grid.dimension; ++i)
      {
        field.bands[i].values.push_back(end[i] - start[i]);
      }
    });
    return field;
  }

  void
  WarpImage(Run & run, const Transform * transform) const
  {
    Raster       image = m_HasLabels ? ReadRaster(m_Input, { {}, {}, false, true }) : ReadMotionImage(m_Input);
    const Raster place = Place(image);
    if (place.grid.dimension != image.grid.dimension)
    {
      throw Error(m_Like + " and " + m_Input + " need the same number of axes");
    }
    const Raster field = transform != nullptr ? FieldOf(*transform, place) : ReadDisplacement(m_Field, place.grid);
    Raster       warped;
    run.Time("compute", [&] {
      warped = Warp(std::move(image),
                    field,
                    m_HasLabels ? Interpolation::Nearest : Interpolation::Linear,
                    m_Outside.value_or(m_HasLabels ? 0 : NAN));
    });
    if (run.WantsPlot())
    {
      run.Plot({ { "warped", PreviewOf(warped), m_HasLabels ? PanelScale::Labels : PanelScale::Shared } });
    }
    WriteRaster(run.Outputs(), m_Output, std::move(warped));
  }

  void
  MovePoints(Run & run, const Transform * transform) const
  {
    const Raster field =
      transform != nullptr ? Raster() : ReadDisplacement(m_Field, Place(ReadRasterHeader(m_Field)).grid);
    const unsigned     axes = transform != nullptr ? transform->GetInputSpaceDimension() : field.grid.dimension;
    const PointMap     map = transform != nullptr ? MapOf(*transform, axes) : PointMap();
    const NumberTable  table = ReadTable(run, m_Input, { m_Columns.begin(), m_Columns.begin() + axes }, m_Decimal);
    std::vector<Point> points(table.lines.size());
    OutputTable        moved{ { "line" }, {} };
    for (std::size_t row = 0; row < points.size(); ++row)
    {
      for (unsigned i = 0; i < axes; ++i)
      {
        points[row][i] = table.columns[i][row];
      }
      moved.rows.push_back({ static_cast<double>(table.lines[row]) });
    }
    const auto add = [&](const std::string & name, const auto & valueOf) {
      moved.columns.push_back(name);
      for (std::size_t row = 0; row < points.size(); ++row)
      {
        moved.rows[row].emplace_back(valueOf(row));
      }
    };
    std::vector<double> moves;
    for (unsigned i = 0; i < axes; ++i)
    {
      if (!map)
      {
        moves = ValuesAt(field.grid, field.bands[i].values.data(), points);
      }
      add(m_Columns[i], [&](std::size_t row) { return map ? map(points[row])[i] : points[row][i] + moves[row]; });
    }
    if (!m_Deviation.empty())
    {
      const Raster deviation = ReadOneBand(m_Deviation);
      const auto   own = ValuesAt(deviation.grid, deviation.bands[0].values.data(), points);
      add("stddev", [&](std::size_t row) { return own[row]; });
    }
    if (const auto lost = std::count_if(moves.begin(), moves.end(), [](double move) { return std::isnan(move); }))
    {
      run.Say("warning: " + std::to_string(lost) + " of " + std::to_string(points.size()) +
              " points lie outside the field, and are left empty; they must be in its physical coordinates");
    }
    run.Outputs().WriteBytes(m_Output, ToCsv(moved));
  }

  std::string                m_Input;
  std::string                m_Field;
  std::string                m_Output;
  std::string                m_Like;
  std::string                m_Deviation;
  std::array<std::string, 3> m_Columns{ "x", "y", "z" };
  std::optional<double>      m_Outside;
  bool                       m_HasLabels = false;
  DecimalMark                m_Decimal = DecimalMark::Detect;
};

} // namespace

void
AddWarpCommand(Plugin & plugin)
{
  AddCommand<WarpCommand>(plugin);
}

} // namespace mstree::cli
