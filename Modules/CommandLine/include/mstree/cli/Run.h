#ifndef mstree_Run_h
#define mstree_Run_h

#include "mstree/cli/Command.h"
#include "mstree/Monitor.h"
#include "mstree/OutputFiles.h"
#include "mstree/Plot.h"
#include "mstree/Raster.h"

#include <map>

namespace mstree::cli
{

/** What all commands share: the common options, the outputs, the clock, the messages and the report. */
class Run : public Monitor
{
public:
  void
  AddOptions(std::vector<Option> & options);

  /** Runs the command. Its outputs appear only if it succeeds. */
  void
  Execute(Command & command);

  OutputFiles &
  Outputs()
  {
    return m_Outputs;
  }

  /** Reserves the outputs whose names are not empty. */
  void
  Reserve(const std::vector<std::string> & paths);

  /** Sets an entry of the report. */
  void
  Record(const std::string & key, const ReportValue & value) override
  {
    m_Report[key] = value;
  }

  /** Adds the time of the work to the report's seconds of that stage. What "fit" and "realization" leave of "compute"
   * is reported as "sweeps". */
  void
  Time(const std::string & stage, const std::function<void()> & work) override;

  /** Redraws the bar, if there is a terminal to draw it on. */
  void
  ShowProgress(const std::string & label, double fraction) override;

  void
  ClearProgress();

  /** A line on standard error, unless --quiet. */
  void
  Say(const std::string & message);

  [[nodiscard]] bool
  WantsPlot() const
  {
    return !m_PlotPath.empty();
  }

  /** Draws the panels, which show the first of so many bands, and names the inputs. Values and deviations get the first
   *  input's unit, and motion gets that of its distances. An image without a unit or a place on a map is drawn grey. */
  void
  Plot(std::vector<Panel> panels, std::size_t bands = 1);

  void
  PlotLines(const std::vector<LineChart> & charts);

private:
  [[nodiscard]] std::string
  ReportText() const;

  std::string m_ReportPath;
  std::string m_PlotPath;
  bool        m_Quiet = false;
  bool        m_DrawsProgress = false;

  /** The names of the images read, and the header of the first. */
  std::vector<std::string> m_Inputs;
  Raster                   m_FirstInput;

  OutputFiles                        m_Outputs;
  std::map<std::string, ReportValue> m_Report;
  std::map<std::string, double>      m_Seconds;
  double                             m_FileSeconds = 0;
  std::string                        m_ProgressLine;
};

} // namespace mstree::cli

#endif
