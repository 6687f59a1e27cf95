#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/detail/Reading.h"
#include "TextureRasters.h"
#include "mstree/cli/Values.h"
#include "mstree/RasterFile.h"
#include "mstree/TextureFile.h"

namespace mstree::cli
{
namespace
{

class TextureTrainCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "texture train",
             "Learn textures from one image a class, or from an image with a label map",
             "mstree texture train model.json grass.png sand.png water.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options.push_back({ "MODEL", "FILE", "The model to write, as JSON", TakeTextOutput(m_ModelPath), true });
    options.push_back(
      { "IMAGES", "FILE...", "The classes' images, in the order of their labels from 0", TakePaths(m_Paths), true });
    options.push_back(
      { "--labels", "FILE", "The class of each pixel of the one image, from 0; 255 for none", TakePath(m_LabelPath) });
    options.push_back({ "--markov-order",
                        "N",
                        "The neighbourhood order of the classes' Markov fields (default: 4)",
                        TakeInteger(m_MarkovOrder, 1, MaximumMarkovOrder) });
  }

  void
  Execute(Run & run) override
  {
    if (!m_LabelPath.empty() && m_Paths.size() > 1)
    {
      throw UsageError("--labels goes with one image");
    }
    run.Outputs().Reserve(m_ModelPath);
    std::vector<Raster> images;
    images.reserve(m_Paths.size());
    for (const std::string & path : m_Paths)
    {
      images.push_back(Brightness(ReadRaster(path)));
    }
    const auto labels =
      m_LabelPath.empty() ? std::vector<unsigned>() : ReadNumbers(m_LabelPath, images[0], UnknownLabel, UnknownLabel);
    const TextureModel model = TrainTextures(run, images, labels, m_MarkovOrder);
    run.Outputs().WriteBytes(m_ModelPath, TextureModelToJson(model));
    run.Record("classes", model.classes.size());
    for (std::size_t k = 0; k < model.classes.size(); ++k)
    {
      SayPrior(
        run, "class " + std::to_string(k) + (labels.empty() ? ", " + m_Paths[k] : "") + ": ", model.classes[k].prior);
    }
    if (run.WantsPlot())
    {
      std::vector<Panel> panels;
      panels.reserve(model.classes.size());
      for (std::size_t k = 0; k < model.classes.size(); ++k)
      {
        panels.push_back(
          { "a draw from class " + std::to_string(k),
            PreviewOfDraw(model.classes[k].prior, { model.dimension, { 160, 160, model.dimension == 3 ? 8 : 1 } }) });
      }
      run.Plot(panels);
    }
  }

private:
  std::string              m_ModelPath;
  std::vector<std::string> m_Paths;
  std::string              m_LabelPath;
  unsigned                 m_MarkovOrder = 4;
};

} // namespace

void
AddTextureTrainCommand(Plugin & plugin)
{
  AddCommand<TextureTrainCommand>(plugin);
}

} // namespace mstree::cli
