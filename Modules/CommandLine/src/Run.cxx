#include "mstree/cli/Run.h"

#include "Interruption.h"
#include "mstree/cli/Values.h"
#include "mstree/cli/detail/Reading.h"
#include "mstree/Geography.h"
#include "mstree/GridSweeps.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Placement.h"

#include "itkMultiThreaderBase.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <chrono>
#include <iostream>

#ifdef _WIN32
#  include <io.h>
#else
#  include <unistd.h>
#endif

namespace mstree::cli
{

void
Run::AddOptions(std::vector<Option> & options)
{
  AddReadingOptions(options);
  options.push_back({ "--plot", "FILE.png", "Draw a picture of the result", TakePngOutput(m_PlotPath) });
  options.push_back({ "--report", "FILE", "Write times and settings as JSON", TakeTextOutput(m_ReportPath) });
  options.push_back({ "--threads",
                      "N",
                      "Threads to use (default: all); the result does not depend on it",
                      [](const std::string & text) {
                        const auto count = static_cast<itk::ThreadIdType>(ParseInteger(text, 1, 65536));
                        itk::MultiThreaderBase::SetGlobalMaximumNumberOfThreads(count);
                        itk::MultiThreaderBase::SetGlobalDefaultNumberOfThreads(count);
                      } });
  options.push_back({ "--quiet", "", "Print nothing but results and errors", TakeFlag(m_Quiet) });
}

void
Run::Execute(Command & command)
{
  constexpr int StandardError = 2;
  m_DrawsProgress = !m_Quiet && isatty(StandardError) != 0;
  Reserve({ m_PlotPath, m_ReportPath });
  if (WantsPlot())
  {
    DrawLineCharts({}); // A build that cannot draw says so before the work.
  }
  Record("command", command.Describe().name);
  Record("instruction_set", InstructionSet());
  Record("threads", std::size_t{ itk::MultiThreaderBase::GetGlobalDefaultNumberOfThreads() });
  m_Seconds = { { "compute", 0 }, { "fit", 0 }, { "realization", 0 } };
  detail::FileSettings & files = detail::SharedFileSettings();
  const auto             forget = [](detail::FileSettings * settings) { *settings = {}; };
  const std::unique_ptr<detail::FileSettings, decltype(forget)> forgetting(&files, forget);
  files.warn = [this](const std::string & message) { Say(message); };
  CheckReadingOptions();
  files.onRead = [this](const std::string & path, const Raster & raster) {
    if (m_Inputs.empty())
    {
      m_FirstInput = RasterLike(raster, raster.type, 1);
      m_FirstInput.bands[0].unit = raster.bands.at(0).unit;
    }
    const std::string name = (std::filesystem::path(path) / "").parent_path().filename().string();
    if (std::find(m_Inputs.begin(), m_Inputs.end(), name) == m_Inputs.end())
    {
      m_Inputs.push_back(name);
    }
  };

  Time("total", [&] { command.Execute(*this); });
  ClearProgress();
  if (!files.images.variable.empty() && !files.variableWasUsed)
  {
    Say("warning: --variable has no effect, since no input has variables");
  }
  m_Seconds["sweeps"] = m_Seconds["compute"] - m_Seconds["fit"] - m_Seconds["realization"];
  if (!m_ReportPath.empty())
  {
    m_Outputs.WriteBytes(m_ReportPath, ReportText());
  }
  if (!std::cout.flush())
  {
    throw Error("cannot write to standard output");
  }
  StopIfInterrupted();
  m_Outputs.Commit();
}

void
Run::Reserve(const std::vector<std::string> & paths)
{
  for (const std::string & path : paths)
  {
    if (!path.empty())
    {
      m_Outputs.Reserve(path);
    }
  }
}

std::string
Run::ReportText() const
{
  nlohmann::json report{ { "seconds", m_Seconds } };
  for (const auto & entry : m_Report)
  {
    std::visit([&](const auto & value) { report[entry.first] = value; }, entry.second);
  }
  return report.dump(2) + '\n';
}

void
Run::Time(const std::string & stage, const std::function<void()> & work)
{
  const auto   start = std::chrono::steady_clock::now();
  const double filesBefore = m_FileSeconds;
  work();
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  if (stage == "files")
  {
    m_FileSeconds = filesBefore + seconds;
  }
  else
  {
    m_Seconds[stage] += seconds - (stage == "total" ? 0 : m_FileSeconds - filesBefore);
  }
}

void
Run::ShowProgress(const std::string & label, double fraction)
{
  StopIfInterrupted();
  if (!m_DrawsProgress)
  {
    return;
  }
  constexpr std::size_t Length = 25;
  const auto            percent = static_cast<std::size_t>(100 * std::clamp(fraction, 0.0, 1.0));
  const std::size_t     done = percent * Length / 100;
  std::string           line =
    '[' + std::string(done, '#') + std::string(Length - done, '.') + "] " + std::to_string(percent) + "% " + label;
  line.resize(std::max(line.size(), m_ProgressLine.size()), ' ');
  if (line != m_ProgressLine)
  {
    m_ProgressLine = line;
    std::cerr << '\r' + line;
  }
}

void
Run::ClearProgress()
{
  if (!m_ProgressLine.empty())
  {
    std::cerr << '\r' + std::string(m_ProgressLine.size(), ' ') + '\r';
    m_ProgressLine.clear();
  }
}

void
Run::Say(const std::string & message)
{
  ClearProgress();
  if (!m_Quiet)
  {
    std::cerr << message + '\n';
  }
}

void
Run::Plot(std::vector<Panel> panels, std::size_t bands)
{
  constexpr std::size_t MostNames = 2;
  std::string           note;
  for (std::size_t i = 0; i < std::min(m_Inputs.size(), MostNames + 1); ++i)
  {
    note += (i > 0 ? ", " : "") + (i < MostNames ? m_Inputs[i] : "…");
  }
  note += bands > 1 ? (note.empty() ? "band 1 of " : ", band 1 of ") + std::to_string(bands) : "";

  const Raster &    input = m_FirstInput;
  const bool        isMap = detail::IsOnMap(input);
  const std::string values = input.bands.empty() ? "" : input.bands[0].unit;
  std::string       distances = HasGeometry(input.grid) ? "mm" : "pixels";
  if (isMap)
  {
    distances = IsGeographic(input) ? "degrees" : "map units";
  }
  const bool isMotion = std::any_of(panels.begin(), panels.end(), [](const Panel & own) { return own.downward; });
  for (Panel & panel : panels)
  {
    const bool isShared = panel.scale == PanelScale::Shared;
    if (panel.unit.empty() && (isShared || panel.downward || panel.title.find("deviation") != std::string::npos))
    {
      panel.unit = isMotion && !isShared ? distances : values;
    }
    panel.isGrey = panel.isGrey || (!m_Inputs.empty() && !isMap && values.empty());
  }
  m_Outputs.WriteBytes(m_PlotPath, DrawPlot(panels, note));
}

void
Run::PlotLines(const std::vector<LineChart> & charts)
{
  m_Outputs.WriteBytes(m_PlotPath, DrawLineCharts(charts));
}

} // namespace mstree::cli
