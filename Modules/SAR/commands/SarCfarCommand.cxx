#include "SarInput.h"
#include "SarSearch.h"
#include "SarSource.h"
#include "mstree/cli/Values.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/detail/WindowSource.h"

#include "itkMultiscaleSarCfarDetectionFilter.h"

#include <sstream>

namespace mstree::cli
{
namespace
{

class SarCfarCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sar cfar",
             "Find bright objects at a stated false-alarm rate, with no training and no phase",
             "mstree sar cfar scene.tif ships.gpkg --false-alarm-rate 1e-7 --exclude land.shp" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    m_Search.AddOptions(options,
                        "Amplitudes, intensities, decibels or a complex image",
                        "Write each pixel's decibels above its threshold");
    const Taker takeScale = TakeChoice<SarScale>(m_Scale,
                                                 { { "amplitude", SarScale::Amplitude },
                                                   { "intensity", SarScale::Intensity },
                                                   { "decibels", SarScale::Decibels } });
    options.insert(options.end(),
                   { { "--false-alarm-rate,--pfa",
                       "P",
                       "The share of the clutter's pixels that may pass (default: 1e-6)",
                       TakeReal(m_Options.falseAlarmRate, LeastFalseAlarmRate, MostFalseAlarmRate) },
                     { "--target-length",
                       "LENGTH",
                       "The longest object's, in metres if the scene is georeferenced (default: 32 pixels)",
                       TakeReal(m_Options.targetLength, 1e-12, HUGE_VAL) },
                     { "--scale",
                       "SCALE",
                       "amplitude (default for integers), intensity (default otherwise) or decibels",
                       takeScale },
                     { "--band", "N", "Which of several real bands, from 1", TakeInteger(m_Band, 1, 65535) } });
  }

  void
  Execute(Run & run) override
  {
    const Raster header = ReadRasterHeader(m_Search.scenePath);
    ChoosePixels(header);
    const auto bands = static_cast<double>(header.bands.size());
    m_Search.memory.SetAside(BytesPerAlarm * m_Options.falseAlarmRate *
                             static_cast<double>(PixelCount(header.grid.size)));
    const bool      byWindows = m_Search.Start(run, 8 * bands + BytesPerPixel);
    const SarSource source(run, m_Search.scenePath, m_Search.maskPath, m_Pixels, byWindows);
    Raster          place = RasterLike(source.header, SampleType::Float32, 1);
    m_Search.CheckPlace(place);
    m_Options.keepsMargins = !m_Search.mapPath.empty();

    const Grid      ground = OnTheGround(place);
    const CfarPlan  plan(ground.size, { ground.Spacing(0), ground.Spacing(1) }, m_Options);
    const SarAlarms alarms = Explaining(m_Search.scenePath + ": ", [&] { return Detect(run, source, ground, plan); });
    std::vector<SarSearch::Object> objects;
    objects.reserve(alarms.objects.size());
    for (const auto & [column, row, pixels, contrast, margin, spread] : alarms.objects)
    {
      objects.push_back({ column, row, spread, { static_cast<double>(pixels), contrast, margin } });
    }
    m_Search.Write(run, place, { "pixels", "contrast", "margin" }, objects);
    Summarize(run, alarms);
    if (run.WantsPlot())
    {
      run.Plot({ MarkedScene(source, plan, alarms) });
    }
    if (m_Options.keepsMargins)
    {
      place.bands[0].values.assign(alarms.margins.values.begin(), alarms.margins.values.end());
      WriteRaster(run.Outputs(), m_Search.mapPath, std::move(place));
    }
  }

private:
  static constexpr double BytesPerPixel = 40;
  static constexpr double BytesPerAlarm = 2000;

  void
  ChoosePixels(const Raster & header)
  {
    const std::size_t bands = header.bands.size();
    const bool        isPicture =
      bands > 1 && (header.bands[0].colorRole == "Red" || (bands == 2 && header.bands[1].colorRole == "Alpha"));
    if (header.isComplex && m_Band > 1)
    {
      throw Error(m_Search.scenePath +
                  ": --band chooses among real bands; extract a complex one with gdal_translate -b");
    }
    const bool isComplex =
      header.isComplex || (bands == 2 && m_Band == 0 && !isPicture && m_Scale != SarScale::Decibels);
    if (m_Band > bands || (m_Band == 0 && bands > 1 && !isComplex && !isPicture))
    {
      throw Error(m_Search.scenePath + ": choose a band with --band, from 1 to " + std::to_string(bands));
    }
    const bool isWhole = header.type < SampleType::Float32 && !header.bands[0].IsScaled();
    m_Pixels = isComplex ? SarSource::Pixels::Complex : SarSource::Pixels::Real;
    m_Options.scale =
      isComplex ? SarScale::Amplitude : m_Scale.value_or(isWhole ? SarScale::Amplitude : SarScale::Intensity);
  }

  void
  Read(const SarSource & source, const Box & window, float * values) const
  {
    if (m_Pixels == SarSource::Pixels::Real)
    {
      source.Read(std::max<std::size_t>(m_Band, 1) - 1, window, values);
      return;
    }
    std::vector<std::complex<float>> pixels(PixelCount(window.size));
    source.Read(window, pixels.data());
    if (!HasEvenSigns(pixels))
    {
      throw Error("its two bands are not the parts of complex numbers; choose one with --band");
    }
    std::transform(pixels.begin(), pixels.end(), values, [](std::complex<float> z) { return std::abs(z); });
  }

  [[nodiscard]] SarAlarms
  Detect(Run & run, const SarSource & source, const Grid & ground, const CfarPlan & plan) const
  {
    const auto filter = itk::MultiscaleSarCfarDetectionFilter<itk::MultiscaleSarImage>::New();
    const auto image = WindowSource<itk::MultiscaleSarImage>::Of(
      ground, [&](const Box & window, float * values) { Read(source, window, values); });
    filter->SetInput(image->GetOutput());
    filter->SetOptions(m_Options);
    if (source.windows)
    {
      const double perThread = BytesPerPixel * WindowPixels(ground.size, plan.cell, plan.Margin());
      filter->SetPixelsPerPiece(
        m_Search.PlanPieces(run, *source.windows, plan.cell, plan.Margin(), BytesPerPixel, perThread));
    }
    run.Time("compute", [&] { UpdateWithProgress(run, *filter, "testing"); });
    return filter->GetOutput()->Get();
  }

  void
  Summarize(Run & run, const SarAlarms & alarms) const
  {
    const double expected = m_Options.falseAlarmRate * static_cast<double>(alarms.testedPixels);
    run.Record("detections", alarms.objects.size());
    run.Record("false_alarm_rate", m_Options.falseAlarmRate);
    run.Record("expected_false_alarms", expected);
    run.Record("tested_pixels", alarms.testedPixels);
    run.Record("alarm_pixels", alarms.alarmPixels);
    run.Record("discriminant", std::string("left out"));
    std::ostringstream text;
    text.precision(3);
    text << alarms.objects.size() << " detections, with " << alarms.alarmPixels << " pixels in all; of the "
         << alarms.testedPixels << " tested, clutter alone would pass about " << expected
         << "\nthe multiscale discriminant is left out: it needs phase and a model, as in sar detect";
    if (alarms.testedPixels < alarms.measuredPixels)
    {
      text << "\nwarning: " << alarms.measuredPixels - alarms.testedPixels
           << " pixels have too little clutter around them, and were not tested";
    }
    if (alarms.clippedPixels > std::max<std::size_t>(alarms.measuredPixels / 1000, 100))
    {
      text << "\nwarning: " << alarms.clippedPixels
           << " pixels are clipped at the image's largest value, so objects may be missed";
    }
    if (2 * alarms.coarsePixels > alarms.measuredPixels)
    {
      text << "\nwarning: most pixels are rounded to 1, 2 or 3, so there may be far more false alarms than stated";
    }
    run.Say(text.str());
  }

  [[nodiscard]] Panel
  MarkedScene(const SarSource & source, const CfarPlan & plan, const SarAlarms & alarms) const
  {
    std::vector<float> values(PixelCount(plan.size));
    Read(source, { {}, plan.size }, values.data());
    const auto power = [&](std::size_t i) {
      const double value = values[i];
      if (m_Options.scale == SarScale::Decibels)
      {
        return std::pow(10, value / 10);
      }
      return m_Options.scale == SarScale::Amplitude ? value * value : value;
    };
    Panel panel{ "dB, with detections framed", PowerPreview(source.header.grid, power) };
    const auto [across, down] = plan.stencil.guard;
    for (const SarAlarm & alarm : alarms.objects)
    {
      panel.marks.push_back(MarkAt(source.header.grid,
                                   alarm.column,
                                   alarm.row,
                                   { 0.7 * static_cast<double>(across), 0.7 * static_cast<double>(down) }));
    }
    return panel;
  }

  SarSearch               m_Search;
  SarCfarOptions          m_Options;
  std::optional<SarScale> m_Scale;
  std::size_t             m_Band = 0;
  SarSource::Pixels       m_Pixels = SarSource::Pixels::Real;
};

} // namespace

void
AddSarCfarCommand(Plugin & plugin)
{
  AddCommand<SarCfarCommand>(plugin);
}

} // namespace mstree::cli
