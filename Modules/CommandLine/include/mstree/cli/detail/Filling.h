#ifndef mstree_Filling_h
#define mstree_Filling_h

#include "mstree/Job.h"
#include "mstree/cli/detail/WindowedImage.h"

namespace mstree::cli
{

/** The options that fill, stack, grid and fuse share: where to estimate, and what to make of unusual values. */
class FillSettings
{
public:
  /** --self-check and --bounds, which `fit` has too. */
  static void
  AddCheckOptions(std::vector<Option> & options, FitOptions & fit);

  /** Those, --domain and --max-distance. */
  void
  AddOptions(std::vector<Option> & options, FitOptions & fit);

  /** --validate, --samples and --seed. */
  static void
  AddDrawOptions(std::vector<Option> & options, JobOptions & job);

  static Option
  HolesOption(GapChoice & gaps);

  static void
  AddShortcutOption(std::vector<Option> & options, bool & takesShortcuts);

  /** --quantiles and --outliers. */
  static void
  AddTailOptions(std::vector<Option> & options, std::vector<double> & quantiles, bool & dropsOutliers);

  /** 0 where the image is neither to be used nor estimated; empty without --domain. */
  [[nodiscard]] std::vector<std::uint8_t>
  ReadDomain(const Raster & image) const;

  /** The same, to be read by windows. */
  [[nodiscard]] std::optional<WindowedMask>
  OpenDomain(const Raster & header) const;

  /** Throws Error if gaps may be left, and an output that is written by windows could not mark them. */
  void
  CheckCanKeepGaps(const Raster & header, const GapChoice & gaps) const;

private:
  std::string m_DomainPath;
};

/** The extension by which a plugin tells those who fill several bands of a better way. */
struct BandAdvice
{
  static constexpr const char * Kind = "advice on bands";

  std::string name;
  std::string text;
};

/** out.q5.tif for 0.05, and so on. */
std::vector<std::string>
QuantilePaths(const std::string & path, const std::vector<double> & quantiles);

/** `which` may list them. */
void
SayOutliers(Run & run, const std::string & label, std::size_t count, bool areDropped, const std::string & which = {});

} // namespace mstree::cli

#endif
