#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/Run.h"
#include "mstree/cli/detail/Settings.h"
#include "mstree/cli/Values.h"
#include "mstree/RasterFile.h"
#include "mstree/detail/Images.h"

#include <limits>

namespace mstree::cli
{
namespace
{

class SampleCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sample",
             "Draw a random field from a prior, without its measurement noise",
             "mstree sample field.mha --prior prior.json --size 256x256 --seed 1" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options.push_back(
      { "OUT", "FILE", "The image to write; the extension picks the format", TakeRasterOutput(m_OutputPath), true });
    options.push_back({ "--prior", "FILE", "The prior or texture model to draw from", TakePath(m_PriorPath), true });
    options.push_back(
      { "--class", "K", "The class of a texture model that has several", TakeInteger(m_Class, 0, 254) });
    options.push_back(
      { "--size", "SIZE", "In pixels of spacing 1: 100, 256x256 or 64x64x32", [this](const std::string & text) {
         m_Grid = ParseSize(text);
       } });
    options.push_back(
      { "--like", "FILE", "Take the size and the geometry from this image instead", TakePath(m_LikePath) });
    options.push_back(
      { "--seed", "N", "The same seed gives the same field (default: 0)", TakeInteger(m_Seed, 0, UINT64_MAX) });
    AddTypeOption(options, m_Type);
    m_Tree.AddOrderOptions(options);
    m_Tree.AddOverlapOption(options);
  }

  void
  Execute(Run & run) override
  {
    if (m_Grid.has_value() != m_LikePath.empty())
    {
      throw UsageError("give either --size or --like");
    }
    run.Outputs().Reserve(m_OutputPath);
    Raster image = RasterLike(m_Grid ? Raster() : ReadRaster(m_LikePath), m_Type.value_or(SampleType::Float32), 1);
    image.grid = m_Grid.value_or(image.grid);
    CheckRasterFormat(m_OutputPath, image);
    const Prior prior = ReadPriorFor(m_PriorPath, image.grid, m_Class);
    run.Record("size", SizeText(image.grid));

    run.Time("compute", [&] {
      RunWatched(run, "sampling", [&](const Execution & execution) {
        image.bands[0].values = SamplePrior(prior, image.grid, m_Tree.For(image.grid), m_Seed, execution);
      });
    });
    if (run.WantsPlot())
    {
      run.Plot({ { "sample", PreviewOf(image) } });
    }
    WriteRaster(run.Outputs(), m_OutputPath, std::move(image));
  }

private:
  TreeSettings               m_Tree;
  std::optional<Grid>        m_Grid;
  std::optional<SampleType>  m_Type;
  std::optional<std::size_t> m_Class;
  std::uint64_t              m_Seed = 0;
  std::string                m_OutputPath;
  std::string                m_PriorPath;
  std::string                m_LikePath;
};

} // namespace

void
AddSampleCommand(Plugin & plugin)
{
  AddCommand<SampleCommand>(plugin);
}

} // namespace mstree::cli
