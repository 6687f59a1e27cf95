#ifndef mstree_EstimationCommand_h
#define mstree_EstimationCommand_h

#include "itkMultiscaleJobImageFilter.h"
#include "mstree/cli/detail/Filling.h"
#include "mstree/cli/detail/MemoryLimit.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/Plot.h"

namespace mstree::cli
{

/** What `fill` and `denoise` share: it takes each band of a file to a whole-job filter, and its results to files. */
class EstimationCommand : public Command
{
public:
  explicit EstimationCommand(bool keepsMeasuredPixels)
    : m_KeepsMeasuredPixels(keepsMeasuredPixels)
  {}

  void
  AddOptions(std::vector<Option> & options) override;

  void
  Execute(Run & run) override;

protected:
  /** Every image goes in as a volume, so that the filter is compiled once. */
  using Volume = itk::Image<double, 3>;
  using Mask = itk::Image<unsigned char, 3>;
  using Filter = itk::MultiscaleJobImageFilter<Volume, Volume, Mask>;

  /** Called once the image is read, unless it goes by windows. */
  virtual void
  Prepare(Run &, const Raster &)
  {}

  /** Called instead if it does. */
  virtual void
  PrepareWindows(const WindowedImage &)
  {}

  /** Under --max-memory: what the filters take beyond their linear job, in all and for each pixel of a request. */
  [[nodiscard]] virtual std::pair<double, double>
  WorkingBytes(const Raster & /*header*/) const
  {
    return {};
  }

  [[nodiscard]] bool
  HasMemoryLimit() const
  {
    return m_Memory.IsSet();
  }

  [[nodiscard]] virtual std::vector<Panel>
  Panels(const Preview & input, const Preview & estimate, const Preview & deviation) const;

  /** For one band, with what the command's own options set. It then gets the input and the common options. */
  [[nodiscard]] virtual Filter::Pointer
  NewFilter(const Grid & grid) = 0;

  /** Called after a band's update. */
  virtual void
  Inspect(Run &, Filter &)
  {}

  /** What the command's own options take in memory. If it is not 0, they cannot stream. */
  [[nodiscard]] virtual double
  OwnBytesPerPixel() const
  {
    return 0;
  }

  [[nodiscard]] bool
  HasPrior() const
  {
    return !m_PriorPaths.empty();
  }

  [[nodiscard]] bool
  HasLabels() const
  {
    return !m_LabelPath.empty();
  }

private:
  void
  AddFillOptions(std::vector<Option> & options);

  [[nodiscard]] bool
  NeedsWindows(Run & run);

  void
  ExecuteInMemory(Run & run);

  void
  ExecuteByWindows(Run & run);

  [[nodiscard]] Filter::Pointer
  Connect(Run & run, const Volume * input, const Grid & grid, bool wantsDeviation);

  /** Says what was fitted and found, and saves the priors on request. */
  void
  Tell(Run & run, const JobReport & report, std::size_t band, std::size_t bands);

  /** The last line. `left` pixels are still missing. */
  void
  TellCounts(Run & run, std::size_t pixels, std::size_t missing, std::size_t left, const char * how) const;

  /** Sets the options that follow from the input's header. */
  void
  Suit(Run & run, const Raster & header);

  /** Puts physical results in place of a band's stored values, or of its missing ones. */
  void
  Store(const double * results, const Band & band, SampleType type, std::vector<double> & values) const;

  bool                             m_KeepsMeasuredPixels;
  InputSettings                    m_Input;
  TreeSettings                     m_Tree;
  FillSettings                     m_Fill;
  MemoryLimit                      m_Memory;
  std::optional<detail::JobMemory> m_Need;
  JobOptions                       m_Options;
  std::optional<SampleType>        m_Type;
  std::string                      m_OutputPath;
  std::string                      m_DeviationPath;
  std::string                      m_SavedPriorPath;
  std::string                      m_LabelPath;
  std::string                      m_OutlierPath;
  std::vector<std::string>         m_PriorPaths;
  std::vector<std::string>         m_CovariatePaths;
  std::vector<std::string>         m_CovariateNames;
  std::size_t                      m_EmptyBands = 0;
};

} // namespace mstree::cli

#endif
