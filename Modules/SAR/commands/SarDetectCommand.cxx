#include "SarInput.h"
#include "SarSearch.h"
#include "SarSource.h"
#include "mstree/cli/Values.h"
#include "mstree/detail/WindowSource.h"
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

void
WarnOfSweep(Run & run, const SarModel & model, const SarInput & scene)
{
  if (!model.isLocal && !scene.values.empty() && EstimateSweep(scene.Scene().pixels) != std::array<double, 2>{})
  {
    run.Say("warning: the scene's spectrum sweeps, as in Sentinel-1's bursts, which spoils this model's discriminant; "
            "deramp the scene, or train anew with the local normalization");
  }
}

Panel
MarkedScene(const SarModel & model, const SarInput & scene, const std::vector<SarRegion> & regions)
{
  const PixelSize size = model.PixelSizeFor(scene.Scene().pixelSize);
  const double    reach = 0.7 * model.prescreener.targetLength;
  const auto      power = [&](std::size_t i) { return std::norm(std::complex<double>(scene.values[i])); };
  Panel           panel{ "dB, with detections framed", PowerPreview(scene.lengths, power) };
  for (const SarRegion & region : regions)
  {
    if (region.isTarget)
    {
      panel.marks.push_back(MarkAt(scene.lengths, region.column, region.row, { reach / size[0], reach / size[1] }));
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
    const auto takeModel = [this](const std::string & text) {
      if (!RasterExtension(text).empty())
      {
        throw UsageError(
          text + " is an image, but a model file in JSON is needed; sar train makes one, and sar cfar needs none");
      }
      TakePath(m_ModelPath)(text);
    };
    options = { { "MODEL", "FILE", "From sar train; with none, see sar cfar", takeModel, true } };
    m_Search.AddOptions(
      options, "A complex image; for amplitudes see sar cfar", "Write the discriminant around every pixel");
    options.insert(
      options.end(),
      {
        { "--all", "", "List the rejected regions too, with 0 under target", TakeFlag(m_ListsAll) },
        { "--detection-probability", "P", "In place of the model's", TakeReal(m_Probability, 0.01, 0.999999) },
        { "--cfar-threshold", "K", "In place of the model's", TakeReal(m_Threshold, 0.1, 1000) },
        { "--ignore-spacing",
          "",
          "Take the scene's pixels to be as large as the training chips'",
          TakeFlag(m_IgnoresSpacing) },
      });
  }

  void
  Execute(Run & run) override
  {
    SarModel     model = ReadSarModel(m_ModelPath);
    const double probability = m_Probability.value_or(model.RequireDiscriminator().detectionProbability);
    model.discriminator->detectionProbability = probability;
    model.prescreener.threshold = m_Threshold.value_or(model.prescreener.threshold);
    std::optional<WindowedImage> windows;
    if (m_Search.Start(run, BytesPerPixel + 8))
    {
      windows.emplace(run, m_Search.scenePath, m_Search.maskPath);
    }
    SarInput scene = windows ? SarInput(m_Search.scenePath, windows->Header()) : SarInput(m_Search.scenePath);
    MaskComplex(scene, windows ? "" : m_Search.maskPath);
    if (m_IgnoresSpacing)
    {
      scene.lengths.step = Grid().step;
    }
    WarnOfSpacing(run, model, scene);
    WarnOfSweep(run, model, scene);
    m_Search.CheckPlace(scene.place);

    const std::vector<SarRegion> regions = Detect(run, model, scene, windows);
    WriteTables(run, model, scene.place, regions);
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
    if (!m_Search.mapPath.empty())
    {
      Raster     map = scene.place;
      const auto filter = itk::MultiscaleSarDiscriminantImageFilter<ComplexImage>::New();
      filter->SetInput(scene.Image());
      filter->SetModel(itk::MultiscaleSarModel::Of(model));
      run.Time("compute", [&] { scene.Naming([&] { UpdateWithProgress(run, *filter, "discriminant"); }); });
      map.bands[0].values = ValuesOf(*filter->GetOutput());
      const auto squeezed = [&](std::size_t i) { return std::asinh(map.bands[0].values[i]); };
      panels.push_back({ "asinh of the discriminant", MakePreview(scene.lengths, squeezed), PanelScale::AroundZero });
      WriteRaster(run.Outputs(), m_Search.mapPath, std::move(map));
    }
    if (run.WantsPlot())
    {
      run.Plot(panels);
    }
  }

private:
  static constexpr double BytesPerPixel = 36;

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
      const std::ptrdiff_t margin = detail::PrescreenMargin(model, scene.Scene().pixelSize);
      filter->SetPixelsPerPiece(
        m_Search.PlanPieces(run, *windows, WindowWriter::TileSide, margin, BytesPerPixel, SarSearch::BytesPerThread));
    }
    run.Time("compute", [&] { scene.Naming([&] { UpdateWithProgress(run, *filter, "prescreening"); }); });
    return filter->GetOutput()->Get();
  }

  void
  WriteTables(Run & run, const SarModel & model, const Raster & place, const std::vector<SarRegion> & regions) const
  {
    std::vector<std::string> columns{ "discriminant" };
    AddFeatureColumns(columns);
    std::vector<SarSearch::Object> objects;
    for (const SarRegion & region : regions)
    {
      if (region.isTarget || m_ListsAll)
      {
        objects.push_back({ region.column, region.row, region.spread, { region[SarFeature::Discriminant] } });
        AddFeatureCells(&region, objects.back().cells);
      }
    }
    m_Search.Write(run, place, columns, objects, model.pixelSize);
  }

  SarSearch             m_Search;
  std::string           m_ModelPath;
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
