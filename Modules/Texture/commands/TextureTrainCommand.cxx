#include "mstree/cli/detail/Bands.h"
#include "mstree/cli/Run.h"
#include "TextureLegend.h"
#include "TextureTrainingFiles.h"
#include "mstree/cli/Values.h"
#include "mstree/TextureFile.h"

#include <iostream>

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
             "Learn textures from images of single classes, or from images with labels",
             "mstree texture train model.json grass.png sand.png water.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto names = [this](const std::string & text) { m_Job.names = Split(text, ","); };
    const auto unlabelled = [this](const std::string & text) {
      m_Job.unlabelled = text == "none" ? NAN : ParseReal(text, INT32_MIN, INT32_MAX);
    };
    const auto evidence = [this](const std::string & text) {
      m_Job.options.evidence = 0;
      for (const std::string & part : Split(text, ","))
      {
        m_Job.options.evidence |= ParseChoice<unsigned>(part, EvidenceNames);
      }
    };
    options.insert(
      options.end(),
      { { "MODEL", "FILE", "The model to write, as JSON", TakeTextOutput(m_ModelPath), true },
        { "IMAGES",
          "FILE...",
          "For each class from 0: an image, images joined by commas, or a folder; or the images of --labels",
          TakePaths(m_Paths),
          true },
        { "--labels",
          "FILE+",
          "Once for each image: its pixels' class codes or colours, or a vector file",
          TakePaths(m_LabelPaths) },
        { "--label-field",
          "NAME",
          "The vector file's field with the codes or names (default: class)",
          [this](const std::string & text) { m_Field = text; } },
        { "--unlabelled", "CODE", "The code that is no class, such as 0, or none (default: 255)", unlabelled },
        { "--names", "A,B,...", "The classes' names in the order of their codes, or each as CODE=NAME", names },
        { "--any-pose", "", "Tolerate any rotation, and scales from 0.7 to 1.4", TakeFlag(m_Job.options.isPoseFree) },
        { "--bands",
          "NAME",
          "auto (the default), plain, or polarimetric for covariance or coherency matrices",
          TakeChoice(m_Job.options.bands, BandKindNames) },
        { "--evidence", "LIST", "Some of likelihoods, residuals and brightness (default: all)", evidence },
        { "--markov-order",
          "N",
          "The neighbourhood order of the classes' Markov fields (default: 4)",
          TakeInteger(m_Job.options.markovOrder, 1, MaximumMarkovOrder) } });
  }

  void
  Execute(Run & run) override
  {
    if (!m_LabelPaths.empty() && m_LabelPaths.size() != m_Paths.size())
    {
      throw UsageError("--labels goes with one image, so give it once for each");
    }
    if (m_LabelPaths.empty() && (m_Job.unlabelled || !m_Field.empty()))
    {
      throw UsageError("--unlabelled and --label-field need --labels");
    }
    run.Outputs().Reserve(m_ModelPath);
    if (m_LabelPaths.empty())
    {
      ReadClassImages(m_Paths, m_Job);
    }
    else
    {
      ReadLabelledImages(m_Paths, m_LabelPaths, m_Field.empty() ? "class" : m_Field, m_Job);
    }
    std::vector<std::string> warnings;
    AgreeOnBands(m_Job, warnings);
    const TextureModel model = TrainTextures(run, m_Job, warnings);
    run.Outputs().WriteBytes(m_ModelPath, TextureModelToJson(model));
    for (const std::string & warning : warnings)
    {
      run.Say("warning: " + warning);
    }
    run.ClearProgress();
    std::cout << DescribeTraining(model);
    run.Record("classes", model.classes.size());
    for (const auto & [name, accuracy] : ExpectedAccuracies(model))
    {
      run.Record("accuracy_" + name, accuracy);
    }
    if (run.WantsPlot())
    {
      std::vector<Panel> panels;
      panels.reserve(model.classes.size());
      for (std::size_t k = 0; k < model.classes.size(); ++k)
      {
        panels.push_back(
          { "a draw from class " + std::to_string(model.CodeOf(k)),
            PreviewOfDraw(model.classes[k].prior, { model.dimension, { 160, 160, model.dimension == 3 ? 8 : 1 } }) });
      }
      run.Plot(panels);
    }
  }

private:
  std::string              m_ModelPath;
  std::vector<std::string> m_Paths;
  std::vector<std::string> m_LabelPaths;
  std::string              m_Field;
  TrainingJob              m_Job;
};

} // namespace

void
AddTextureTrainCommand(Plugin & plugin)
{
  AddCommand<TextureTrainCommand>(plugin);
}

} // namespace mstree::cli
