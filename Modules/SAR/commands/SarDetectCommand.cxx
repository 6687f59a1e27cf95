#include "mstree/cli/detail/MemoryLimit.h"
#include "mstree/cli/detail/WindowedImage.h"
#include "mstree/detail/WindowSource.h"
#include "SarInput.h"
#include "mstree/cli/Values.h"
#include "mstree/Geography.h"
#include "mstree/SarFile.h"

#include "itkMultiscaleSarDetectionFilter.h"
#include "itkMultiscaleSarDiscriminantImageFilter.h"

#include <sstream>

namespace mstree::cli
{
namespace
{

void
WarnOfSpacing(Run & run, const SarModel & model, const SarInput & scene)
{
  const PixelSize own = model.PixelSizeFor(scene.Scene().pixelSize);
  const PixelSize trained = model.PixelSizeFor({});
  if (std::max({ own[0] / trained[0], own[1] / trained[1], trained[0] / own[0], trained[1] / own[1] }) > 1.5)
  {
    std::ostringstream text;
    text.precision(3);
    text << "warning: the scene's pixels are " << own[0] << " x " << own[1] << ", and the training chips' "
         << trained[0] << " x " << trained[1] << "; a model suits only the sensor that it was trained on";
    run.Say(text.str());
  }
}

Panel
MarkedScene(const SarModel & model, const SarInput & scene, const std::vector<SarRegion> & regions)
{
  const PixelSize size = model.PixelSizeFor(scene.Scene().pixelSize);
  const auto      width = static_cast<double>(scene.lengths.size[0]);
  const auto      height = static_cast<double>(scene.lengths.size[1]);
  const double    reach = 0.7 * model.prescreener.targetLength;
  Panel           panel{ "dB, with detections framed", scene.MakePreview() };
  for (const SarRegion & region : regions)
  {
    if (region.isTarget)
    {
      panel.marks.push_back({ (region.column + 0.5) / width,
                              (region.row + 0.5) / height,
                              reach / size[0] / width,
                              reach / size[1] / height });
    }
  }
  return panel;
}

class SarDetectCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sar detect",
             "Find objects like the training chips in a complex scene",
             "mstree sar detect model.json scene.tif found.csv --geojson found.geojson --plot found.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options = {
      { "MODEL", "FILE", "From sar train", TakePath(m_ModelPath), true },
      { "SCENE", "FILE", "A complex image", TakePath(m_ScenePath), true },
      { "OUT",
        "FILE",
        "The detections as CSV, or as GeoJSON if the name ends in .geojson",
        TakeTextOutput(m_TablePath),
        true },
      { "--geojson",
        "FILE",
        "Write them as GeoJSON too; the scene must be georeferenced",
        TakeTextOutput(m_GeoJsonPath) },
      { "--map", "FILE", "Write the discriminant around every pixel", TakeRasterOutput(m_MapPath) },
      { "--all", "", "List the rejected regions too, with 0 under target", TakeFlag(m_ListsAll) },
      { "--detection-probability", "P", "In place of the model's", TakeReal(m_Probability, 0.01, 0.999999) },
      { "--cfar-threshold", "K", "In place of the model's", TakeReal(m_Threshold, 0.1, 1000) },
      { "--ignore-spacing",
        "",
        "Take the scene's pixels to be as large as the training chips'",
        TakeFlag(m_IgnoresSpacing) },
    };
    m_Memory.AddOption(options);
  }

  void
  Execute(Run & run) override
  {
    if (m_GeoJsonPath.empty() && HasExtension(m_TablePath, ".geojson"))
    {
      m_GeoJsonPath.swap(m_TablePath);
    }
    run.Reserve({ m_TablePath, m_GeoJsonPath, m_MapPath });
    SarModel     model = ReadSarModel(m_ModelPath);
    const double probability = m_Probability.value_or(model.RequireDiscriminator().detectionProbability);
    model.discriminator->detectionProbability = probability;
    model.prescreener.threshold = m_Threshold.value_or(model.prescreener.threshold);
    const std::optional<WindowedImage> windows = OpenWindowsIfNeeded(run);
    SarInput scene = windows ? SarInput(m_ScenePath, windows->Header()) : SarInput(m_ScenePath);
    if (m_IgnoresSpacing)
    {
      scene.lengths.step = Grid().step;
    }
    WarnOfSpacing(run, model, scene);
    if (!m_GeoJsonPath.empty())
    {
      ToLongitudeLatitude(scene.place, {});
    }
    if (!m_MapPath.empty())
    {
      CheckRasterFormat(m_MapPath, scene.place);
    }

    const std::vector<SarRegion> regions = Detect(run, model, scene, windows);
    WriteTables(run, scene.place, regions);
    const auto found = static_cast<std::size_t>(
      std::count_if(regions.begin(), regions.end(), [](const SarRegion & r) { return r.isTarget; }));
    run.Record("regions", regions.size());
    run.Record("detections", found);
    run.Say(std::to_string(found) + " detections among " + std::to_string(regions.size()) + " regions of interest");

    std::vector<Panel> panels;
    if (run.WantsPlot())
    {
      panels.push_back(MarkedScene(model, scene, regions));
    }
    if (!m_MapPath.empty())
    {
      Raster     map = scene.place;
      const auto filter = itk::MultiscaleSarDiscriminantImageFilter<ComplexImage>::New();
      filter->SetInput(scene.Image());
      filter->SetModel(itk::MultiscaleSarModel::Of(model));
      run.Time("compute", [&] { scene.Naming([&] { UpdateWithProgress(run, *filter, "discriminant"); }); });
      map.bands[0].values = ValuesOf(*filter->GetOutput());
      const auto squeezed = [&](std::size_t i) { return std::asinh(map.bands[0].values[i]); };
      panels.push_back({ "asinh of the discriminant", MakePreview(scene.lengths, squeezed), PanelScale::AroundZero });
      WriteRaster(run.Outputs(), m_MapPath, std::move(map));
    }
    if (run.WantsPlot())
    {
      run.Plot(panels);
    }
  }

private:
  static constexpr double BytesPerPixel = 36;
  static constexpr double BytesPerThread = 4 * 0x1p20;

  [[nodiscard]] std::optional<WindowedImage>
  OpenWindowsIfNeeded(Run & run) const
  {
    std::optional<WindowedImage> windows;
    const auto pixels = m_Memory.IsSet() ? static_cast<double>(PixelCount(ReadRasterHeader(m_ScenePath).grid.size)) : 0;
    std::ignore = m_Memory.NeedsWindows(run, { (BytesPerPixel + 8) * pixels, BytesPerThread }, [&] {
      if (run.WantsPlot() || !m_MapPath.empty())
      {
        throw Error("--plot and --map cannot stream");
      }
      windows.emplace(run, m_ScenePath, "");
    });
    return windows;
  }

  [[nodiscard]] std::vector<SarRegion>
  Detect(Run & run, const SarModel & model, const SarInput & scene, const std::optional<WindowedImage> & windows) const
  {
    const auto filter = itk::MultiscaleSarDetectionFilter<ComplexImage>::New();
    const auto source = WindowSource<ComplexImage>::Of(
      scene.lengths, [&](const Box & window, std::complex<float> * values) { windows->ReadComplex(window, values); });
    filter->SetInput(windows ? ComplexImage::Pointer(source->GetOutput()) : scene.Image());
    filter->SetModel(itk::MultiscaleSarModel::Of(model));
    if (windows)
    {
      const std::ptrdiff_t side = ChooseSide(run, model, scene, *windows);
      filter->SetPixelsPerPiece(PixelCount(detail::Pieces({ {}, scene.lengths.size }, side)[0].size));
    }
    run.Time("compute", [&] { scene.Naming([&] { UpdateWithProgress(run, *filter, "prescreening"); }); });
    return filter->GetOutput()->Get();
  }

  [[nodiscard]] std::ptrdiff_t
  ChooseSide(Run & run, const SarModel & model, const SarInput & scene, const WindowedImage & windows) const
  {
    const std::ptrdiff_t margin = detail::PrescreenMargin(model, scene.Scene().pixelSize);
    const std::ptrdiff_t side =
      m_Memory.ChooseSide(run, scene.lengths.size, WindowWriter::TileSide, [&](std::ptrdiff_t own) {
        return MemoryNeed{ windows.Bytes(own + 2 * margin) +
                             BytesPerPixel * WindowPixels(scene.lengths.size, own, margin),
                           BytesPerThread };
      });
    windows.Prepare(side + 2 * margin);
    return side;
  }

  void
  WriteTables(Run & run, const Raster & place, const std::vector<SarRegion> & regions) const
  {
    OutputTable table{ { "column", "row", "x", "y", "discriminant" }, {} };
    AddFeatureColumns(table.columns);
    table.columns.emplace_back("target");
    std::vector<std::array<double, 2>> positions;
    for (const SarRegion & region : regions)
    {
      if (region.isTarget || m_ListsAll)
      {
        const Grid & grid = place.grid;
        const auto   along = [&](unsigned i) {
          return grid.origin[i] + region.column * grid.step[0][i] + region.row * grid.step[1][i];
        };
        positions.push_back({ along(0), along(1) });
        table.rows.push_back({ region.column, region.row, along(0), along(1), region[SarFeature::Discriminant] });
        AddFeatureCells(&region, table.rows.back());
        table.rows.back().emplace_back(static_cast<double>(region.isTarget));
      }
    }
    if (!m_TablePath.empty())
    {
      run.Outputs().WriteBytes(m_TablePath, ToCsv(table));
    }
    if (!m_GeoJsonPath.empty())
    {
      run.Outputs().WriteBytes(m_GeoJsonPath, ToGeoJson(table, ToLongitudeLatitude(place, positions)));
    }
  }

  MemoryLimit           m_Memory;
  std::string           m_ModelPath;
  std::string           m_ScenePath;
  std::string           m_TablePath;
  std::string           m_GeoJsonPath;
  std::string           m_MapPath;
  bool                  m_ListsAll = false;
  bool                  m_IgnoresSpacing = false;
  std::optional<double> m_Probability;
  std::optional<double> m_Threshold;
};

} // namespace

void
AddSarDetectCommand(Plugin & plugin)
{
  AddCommand<SarDetectCommand>(plugin);
}

} // namespace mstree::cli
