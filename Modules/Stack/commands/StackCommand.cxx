#include "StackPicture.h"
#include "StackRasters.h"
#include "StackTimes.h"
#include "mstree/Geography.h"
#include "mstree/RasterFile.h"
#include "mstree/StackFile.h"
#include "mstree/cli/Values.h"
#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/Filling.h"
#include "mstree/cli/detail/MemoryLimit.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/detail/Images.h"
#include "mstree/detail/StackSteps.h"

#include <deque>
#include <sstream>

namespace mstree::cli
{
namespace
{

/** Whether the path stands for one file for each input. */
bool
IsPattern(const std::string & path)
{
  return path.find("{}") != std::string::npos || std::filesystem::is_directory(path) ||
         (!path.empty() && path.back() == '/');
}

class StackCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "stack",
             "Fill the gaps of dates and bands together, and keep the measured pixels",
             "mstree stack filled.tif dates.tif --stddev sd.tif --plot stack.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto output = [](std::string & path) {
      return [&path](const std::string & text) { (IsPattern(text) ? TakePath(path) : TakeRasterOutput(path))(text); };
    };
    const auto times = [this](const std::string & text) { m_Times = ParseTimes(text); };
    options.insert(
      options.end(),
      { { "OUT",
          "FILE",
          "The result; a folder, or a name with {}, gets a file for each IN",
          output(m_OutputPath),
          true },
        { "IN", "FILE...", "One file of many layers, or one for each date or layer", TakePaths(m_Paths), true },
        { "--stddev", "FILE", "Write the standard deviation of a new measurement, as OUT", output(m_DeviationPath) },
        { "--times", "LIST", "One for each date: 0,8,24 or 2021-03-01,... (default: the files', or even)", times },
        { "--bands", "N", "So many successive layers are the bands of a date", TakeInteger(m_Bands, 1, 1 << 16) },
        { "--mask",
          "FILE+",
          "Pixels are missing where it is 0; one for all, or one for each IN",
          TakePaths(m_MaskPaths) } });
    FillSettings::AddDrawOptions(options, m_Options);
    options.insert(options.end(),
                   { { "--prior", "FILE", "Use this model of the stack instead of fitting one", TakePath(m_ModelPath) },
                     { "--save-prior", "FILE", "Write the model that was used", TakeTextOutput(m_SavedModelPath) },
                     FillSettings::HolesOption(m_Options.fit.gaps) });
    m_Fill.AddOptions(options, m_Options.fit);
    FillSettings::AddShortcutOption(options, m_Options.takesShortcuts);
    m_Memory.AddOption(options);
    AddTypeOption(options, m_Type);
    m_Tree.AddOrderOptions(options);
    m_Tree.AddOverlapOption(options);
  }

  void
  Execute(Run & run) override
  {
    if (m_MaskPaths.size() > 1 && m_MaskPaths.size() != m_Paths.size())
    {
      throw UsageError("give one --mask, or one for each input");
    }
    if (!m_DeviationPath.empty() && m_Paths.size() > 1 && IsPattern(m_OutputPath) != IsPattern(m_DeviationPath))
    {
      throw UsageError("OUT and --stddev must both be files, or both be folders or names with {}");
    }
    m_Options.computeDeviation = !m_DeviationPath.empty() || run.WantsPlot();
    run.Reserve({ m_SavedModelPath });
    for (const auto & paths : OutputPaths())
    {
      run.Reserve(paths);
    }
    if (m_Memory.IsSet())
    {
      const StackRasters headers = Read(ReadRasterHeader);
      const StackMemory  memory(headers.layout, OptionsFor(headers));
      if (m_Memory.NeedsWindows(run, memory.Whole(BytesOfValue()), [&] { CheckWindows(); }))
      {
        ExecuteByWindows(run, memory);
        return;
      }
    }
    ExecuteInMemory(run);
  }

private:
  /** For the estimate, the deviation and each sample: one path, or one for each input. The deviation may have none. */
  [[nodiscard]] std::vector<std::vector<std::string>>
  OutputPaths() const
  {
    const auto pathsOf = [&](const std::string & path, const std::string & tag) {
      std::vector<std::string> paths;
      for (std::size_t k = 0; !path.empty() && k < (IsPattern(path) ? m_Paths.size() : 1); ++k)
      {
        const std::string name = std::filesystem::path(m_Paths[k]).filename().string();
        std::string       own = path;
        if (const std::size_t at = path.find("{}"); at != std::string::npos)
        {
          own.replace(at, 2, name.substr(0, name.size() - RasterExtension(name).size()));
        }
        else if (IsPattern(path))
        {
          own = (std::filesystem::path(path) / name).string();
        }
        CheckRasterName(own);
        if (std::error_code ignored; IsPattern(path) && std::filesystem::equivalent(own, m_Paths[k], ignored))
        {
          throw UsageError(path + " would replace the input " + m_Paths[k]);
        }
        paths.push_back(Tagged(own, tag));
      }
      return paths;
    };
    std::vector<std::vector<std::string>> all{ pathsOf(m_OutputPath, ""), pathsOf(m_DeviationPath, "") };
    for (unsigned k = 1; k <= m_Options.samples; ++k)
    {
      all.push_back(pathsOf(m_OutputPath, "sample" + std::to_string(k)));
    }
    return all;
  }

  /** Of the rasters in memory. */
  [[nodiscard]] double
  BytesOfValue() const
  {
    return 8.0 * (3 + m_Options.samples);
  }

  [[nodiscard]] StackRasters
  Read(Raster (*read)(const std::string &)) const
  {
    std::vector<Raster> rasters(m_Paths.size());
    rasters[0] = read(m_Paths[0]);
    if (!rasters[0].bands[0].values.empty())
    {
      // Files that fit only one by one are refused before the others are read.
      CheckFitsInMemory(rasters[0].grid, 8.0 * rasters[0].bands.size() * m_Paths.size());
    }
    std::transform(m_Paths.begin() + 1, m_Paths.end(), rasters.begin() + 1, read);
    return { std::move(rasters), m_Paths, m_Bands, m_Times };
  }

  [[nodiscard]] JobOptions
  OptionsFor(const StackRasters & stack) const
  {
    JobOptions options = m_Options;
    options.tree = m_Tree.ChoiceFor(stack.layout.grid);
    options.isGeographic = IsGeographic(stack.rasters[0]);
    return options;
  }

  /** The outputs before they are filled, in the order of OutputPaths. */
  [[nodiscard]] std::vector<StackRasters>
  OutputsLike(StackRasters stack) const
  {
    if (!IsPattern(m_OutputPath))
    {
      stack.Merge();
    }
    std::for_each(
      stack.rasters.begin(), stack.rasters.end(), [&](Raster & own) { own.type = m_Type.value_or(own.type); });
    std::vector<Raster> deviations(stack.rasters.size());
    std::transform(stack.rasters.begin(), stack.rasters.end(), deviations.begin(), DeviationsLike);
    std::vector<StackRasters> outputs(1 + m_Options.samples, stack);
    stack.rasters = std::move(deviations);
    outputs.insert(outputs.begin() + 1, std::move(stack));
    return outputs;
  }

  /** Runs the job, tells of it, and calls store(an output's number, the layer, a piece, its physical values). */
  void
  Fill(Run &                                                                                   run,
       const StackRasters &                                                                    stack,
       StackInputs                                                                             inputs,
       const std::function<void(std::size_t, std::size_t, const Box &, std::vector<double>)> & store) const
  {
    const StackLayout & layout = stack.layout;
    run.Say(std::to_string(layout.times.size()) + (layout.times.size() == 1 ? " date of " : " dates of ") +
            std::to_string(layout.bands) + (layout.bands == 1 ? " band" : " bands") + ", with the times " +
            stack.sourceOfTimes);
    if (!m_ModelPath.empty())
    {
      inputs.model = ReadStackModel(m_ModelPath);
    }
    std::optional<StackPicture> picture;
    if (run.WantsPlot())
    {
      picture.emplace(inputs);
    }
    std::size_t missing = 0;
    std::size_t filled = 0;
    const auto  receive = [&](std::size_t layer, const Box & piece, StackResults results) {
      const std::vector<double> values = inputs.read(layer, piece);
      const auto                isGap = ArrayOver(values).isNaN().eval();
      missing += isGap.count();
      filled += (isGap && ArrayOver(results.estimate).isFinite()).count();
      if (picture)
      {
        picture->Add(layer, piece, results);
      }
      store(0, layer, piece, std::move(results.estimate));
      if (!m_DeviationPath.empty())
      {
        store(1, layer, piece, std::move(results.deviation));
      }
      for (std::size_t k = 0; k < results.samples.size(); ++k)
      {
        store(2 + k, layer, piece, std::move(results.samples[k]));
      }
    };
    StackReport report;
    run.Time("compute", [&] {
      RunWatched(run, "filling", [&](const Execution & execution) {
        report = FillStack(inputs, OptionsFor(stack), receive, run, execution);
      });
    });
    Tell(run, report);
    run.Record("dates", layout.times.size());
    run.Record("bands", layout.bands);
    run.Record("missing_pixels", missing);
    run.Say("filled " + std::to_string(filled) + " missing pixels of " +
            std::to_string(layout.Layers() * PixelCount(layout.grid.size)) +
            (inputs.pixelsPerPiece > 0 ? ", by windows" : ""));
    if (picture)
    {
      run.Plot(picture->Panels());
    }
  }

  void
  Tell(Run & run, const StackReport & report) const
  {
    const StackModel & model = report.model;
    if (m_Options.validate)
    {
      PrintScores(run, "", report.scores);
    }
    std::ostringstream line;
    line << "model: " << model;
    run.Say(line.str());
    if (model.check && m_ModelPath.empty())
    {
      SayCheck(run, "", *model.check);
    }
    for (std::size_t layer = 0; layer < model.layers.size() && m_ModelPath.empty(); ++layer)
    {
      const std::string label = "layer " + std::to_string(layer + 1) + ": ";
      if (model.IsEmpty(layer))
      {
        run.Say(label + "too few pixels are measured, so it comes from other dates");
      }
      else if (const auto & check = model.priors[model.layers[layer].prior].check)
      {
        SayCheck(run, label, *check);
      }
    }
    if (!m_SavedModelPath.empty())
    {
      run.Outputs().WriteBytes(m_SavedModelPath, StackModelToJson(model));
    }
  }

  void
  ExecuteInMemory(Run & run) const
  {
    StackRasters stack = Read(ReadRaster);
    stack.ApplyMasks(m_MaskPaths);
    NoteInput(run, stack.rasters[0]);
    CheckFitsInMemory(stack.layout.grid, (BytesOfValue() + 20) * stack.layout.Layers());
    const std::vector<std::uint8_t> domain = m_Fill.ReadDomain(stack.PlaceOfLayer());
    const auto                      paths = OutputPaths();
    std::vector<StackRasters>       outputs = OutputsLike(stack);
    for (std::size_t number = 0; number < paths.size(); ++number)
    {
      for (std::size_t file = 0; file < paths[number].size(); ++file)
      {
        CheckRasterFormat(paths[number][file], outputs[number].rasters[file]);
      }
    }
    const auto read = [&](std::size_t layer, const Box & box) { return stack.Read(layer, box, domain); };
    Fill(run, stack, { stack.layout, read }, [&](std::size_t number, std::size_t layer, const Box &, auto results) {
      double * values = outputs[number].Values(layer);
      if (number == 1)
      {
        std::copy(results.begin(), results.end(), values);
      }
      else
      {
        outputs[number].FillGaps(layer, results, values);
      }
    });
    stack.rasters.clear();
    for (std::size_t number = 0; number < paths.size(); ++number)
    {
      for (std::size_t file = 0; file < paths[number].size(); ++file)
      {
        WriteRaster(run.Outputs(), paths[number][file], std::move(outputs[number].rasters[file]));
      }
    }
  }

  void
  CheckWindows() const
  {
    if (!m_Options.CanStream())
    {
      throw Error("--validate and --samples cannot stream");
    }
    std::for_each(m_Paths.begin(), m_Paths.end(), CheckCanStream);
    for (const auto & paths : OutputPaths())
    {
      std::for_each(paths.begin(), paths.end(), CheckCanStream);
    }
  }

  void
  ExecuteByWindows(Run & run, const StackMemory & memory) const
  {
    std::deque<WindowedImage> images;
    std::vector<Raster>       headers;
    headers.reserve(m_Paths.size());
    for (std::size_t file = 0; file < m_Paths.size(); ++file)
    {
      headers.push_back(images.emplace_back(run, m_Paths[file], MaskOf(m_MaskPaths, file)).Header());
    }
    const StackRasters   stack(std::move(headers), m_Paths, m_Bands, m_Times);
    const Index &        size = stack.layout.grid.size;
    const auto           domain = m_Fill.OpenDomain(stack.rasters[0]);
    const auto           margin = [&](std::ptrdiff_t own) { return memory.Margin(own); };
    const auto           need = [&](std::ptrdiff_t own) { return memory.ByPieces(own); };
    const std::ptrdiff_t side = m_Memory.ChooseSide(run, images[0], WindowWriter::TileSide, margin, need);

    const auto                            paths = OutputPaths();
    const std::vector<StackRasters>       outputs = OutputsLike(stack);
    std::vector<std::deque<WindowWriter>> writers(paths.size());
    for (std::size_t number = 0; number < paths.size(); ++number)
    {
      for (std::size_t file = 0; file < paths[number].size(); ++file)
      {
        m_Fill.CheckCanKeepGaps(outputs[number].rasters[file], m_Options.fit.gaps);
        writers[number].emplace_back(run.Outputs(), paths[number][file], outputs[number].rasters[file]);
      }
    }
    const auto physical = [&](std::size_t layer, const Box & box) {
      std::vector<double> values(PixelCount(box.size));
      images[stack.places[layer].file].ReadPhysical(stack.places[layer].band, box, values.data());
      return values;
    };
    const auto read = [&](std::size_t layer, const Box & box) {
      std::vector<double>       values = physical(layer, box);
      const std::vector<double> inside = domain ? domain->Read(0, box) : std::vector<double>(values.size(), 1);
      std::transform(values.begin(), values.end(), inside.begin(), values.begin(), [](double value, double own) {
        return Confined(value, own != 0);
      });
      return values;
    };
    const auto write = [&](std::size_t number, std::size_t layer, const Box & piece, std::vector<double> results) {
      if (number == 0)
      {
        std::vector<double> values = physical(layer, piece);
        std::for_each(
          values.begin(), values.end(), [&](double & own) { own = outputs[0].BandOf(layer).ToStored(own); });
        outputs[0].FillGaps(layer, results, values.data());
        results = std::move(values);
      }
      const StackRasters::Place & place = outputs[number].places[layer];
      run.Time("files", [&] { writers[number][place.file].Write(place.band, piece, std::move(results)); });
    };
    const std::string folder = std::filesystem::absolute(paths[0][0]).parent_path().string();
    Fill(run, stack, { stack.layout, read, {}, static_cast<std::size_t>(WindowPixels(size, side, 0)), folder }, write);
    for (auto & own : writers)
    {
      std::for_each(own.begin(), own.end(), std::mem_fn(&WindowWriter::Close));
    }
  }

  TreeSettings              m_Tree;
  FillSettings              m_Fill;
  MemoryLimit               m_Memory;
  JobOptions                m_Options;
  std::optional<SampleType> m_Type;
  std::vector<std::string>  m_Paths;
  std::vector<std::string>  m_MaskPaths;
  std::vector<double>       m_Times;
  std::size_t               m_Bands = 0;
  std::string               m_OutputPath;
  std::string               m_DeviationPath;
  std::string               m_ModelPath;
  std::string               m_SavedModelPath;
};

} // namespace

void
AddStackCommand(Plugin & plugin)
{
  AddCommand<StackCommand>(plugin);
  plugin.Add(BandAdvice{ "stack", "mstree stack fills dates and bands together, which is often better" });
}

} // namespace mstree::cli
