#include "TrainingSet.h"
#include "mstree/Error.h"

#include <algorithm>
#include <bitset>

namespace mstree::detail
{
namespace
{

[[noreturn]] void
RefuseClass(const TextureLabel & label, const std::string & cause)
{
  throw Error("class " + std::to_string(label.code) + (label.name.empty() ? "" : " (" + label.name + ")") + ": " +
              cause);
}

/** As many complete pixels of each class. */
Matrix
SampleBands(const TrainingSet & set, const std::vector<TextureLabel> & legend, const Execution & execution)
{
  const Eigen::Index each = std::max<Eigen::Index>(4096 / legend.size(), 256);

  Matrix                    sample(each * legend.size(), set.tiles[0].example->image.bands.size());
  std::vector<Eigen::Index> counts(legend.size());
  ForEachInTurns(execution, legend.size(), [&](std::size_t label) {
    std::vector<Eigen::RowVectorXd> rows;
    for (const std::size_t most : { Folds, SIZE_MAX })
    {
      for (const TrainingTile * tile : set.TilesOf(label, rows.empty() ? most : 0))
      {
        const Matrix      bands = ReadBands(tile->example->image, tile->box);
        const std::size_t step = most == Folds ? (tile->counts[label] / each) | 1U : 1;
        for (std::size_t i = 0, seen = 0; i < tile->marks.size() && rows.size() < 16 * static_cast<std::size_t>(each);
             ++i)
        {
          if (tile->marks[i].label == label && seen++ % step == 0 && !bands.row(i).hasNaN())
          {
            rows.emplace_back(bands.row(i));
          }
        }
      }
    }
    counts[label] = static_cast<Eigen::Index>(rows.size());
    for (Eigen::Index i = 0; i < each && !rows.empty(); ++i)
    {
      sample.row(each * label + i) = rows[i * rows.size() / each];
    }
  });
  if (const auto empty = std::find(counts.begin(), counts.end(), 0); empty != counts.end())
  {
    RefuseClass(legend[empty - counts.begin()], "it has no measured pixel");
  }
  return sample;
}

/** Of the first component. */
void
AddTrees(const TrainingSet & set, TextureMeasure & measure, const Execution & execution)
{
  constexpr std::ptrdiff_t reach = 16;
  constexpr std::size_t    mostPixels = 3 << 14;

  std::vector<NodeMoments> moments(set.codes.size());
  std::vector<double>      gaps(set.codes.size());
  ForEachInTurns(execution, moments.size(), [&](std::size_t label) {
    const auto tiles = set.TilesOf(label, 1 + set.TilesOf(label).size() * mostPixels / set.counts[label]);
    for (const TrainingTile * tile : tiles)
    {
      Planes planes = ReadPlanes(measure, tile->example->image, tile->box);
      gaps[label] += ScatteredGaps(planes) / static_cast<double>(tiles.size() * gaps.size());
      const std::vector<bool> isNear = tile->Near(label, reach);
      for (std::size_t i = 0; i < isNear.size(); ++i)
      {
        if (!isNear[i])
        {
          planes.Hide(i);
        }
      }
      for (std::ptrdiff_t slice = 0; slice < planes.size[2]; ++slice)
      {
        moments[label].Add(SliceOf(planes, 0, { 0, 1, 2 }, slice));
      }
    }
  });
  measure.gaps = std::min(Vector::Map(gaps.data(), gaps.size()).sum(), 0.99);
  FitTrees(moments, measure);
}

/** How far the classes' trees lie from the first, at the finest level. */
double
SpreadOfTrees(const TextureMeasure & measure)
{
  constexpr std::size_t entries = TextureMeasure::NodeValues * TextureMeasure::NodeValues;

  const auto at = [&](std::size_t start) { return Eigen::VectorXf::Map(&measure.trees[start], entries); };
  double     sum = 0;
  for (std::size_t start = 0; start < measure.trees.size(); start += TextureMeasure::Levels * entries)
  {
    sum += (at(start) - at(0)).squaredNorm() / at(0).squaredNorm();
  }
  return sum;
}

/** The first component gets the most evidence. Of those that hold half a band's variance, it is to be the one whose
 * trees differ most. */
TextureMeasure
FitMeasure(const TrainingSet & set, const TextureMeasure & channels, const Execution & execution)
{
  const auto     count = static_cast<Eigen::Index>(channels.Channels());
  TextureMeasure best;
  double         most = -1;
  for (Eigen::Index k = 0; k * count < static_cast<Eigen::Index>(channels.components.size()); ++k)
  {
    TextureMeasure own = channels;
    float *        first = own.components.data();
    if (k > 0 && Eigen::VectorXf::Map(first + k * count, count).squaredNorm() > 2)
    {
      break;
    }
    std::rotate(first, first + k * count, first + (k + 1) * count);
    AddTrees(set, own, k == 0 ? execution : Stage(execution, 1, 1));
    if (const double spread = SpreadOfTrees(own); spread > most)
    {
      most = spread;
      best = own;
    }
  }
  return best;
}

/** The sides, from the least up, of which every class has windows. Large ones must also allow cross-validation. */
std::size_t
UsableSides(const WindowSamples & samples, const std::vector<TextureLabel> & legend)
{
  constexpr std::size_t smallSides = 3;

  for (std::size_t i = 0; i < samples.size(); ++i)
  {
    for (const std::vector<WindowSample> & own : samples[i])
    {
      std::vector<std::bitset<Folds>> folds(legend.size());
      std::for_each(own.begin(), own.end(), [&](const WindowSample & sample) { folds[sample.label].set(sample.fold); });
      const auto lacking = std::find_if(
        folds.begin(), folds.end(), [&](const auto & has) { return has.count() < (i < smallSides ? 1 : Folds); });
      if (lacking != folds.end() && i == 0)
      {
        RefuseClass(legend[lacking - folds.begin()],
                    "it is too small or has too many gaps: training needs about 8x8 measured pixels around its labels");
      }
      if (lacking != folds.end())
      {
        return i;
      }
    }
  }
  return samples.size();
}

/** Number `i` in the order of TextureWeights. Gaps blur the finest detail, which differs most from picture to picture.
 * So where pictures are varied, the discriminant of complete windows learns from gappy ones too. */
CheckedDiscriminant
FitNumber(std::size_t           i,
          const TextureMeter &  meter,
          const WindowSamples & samples,
          const TextureModel &  model,
          unsigned              evidence,
          bool                  varies)
{
  TextureDiscriminant start{ TextureDiscriminant::LeastSide << i / TextureConditions,
                             static_cast<TextureCondition>(i % TextureConditions) };
  start.features = meter.FeatureNumbers(start.side, evidence, start.condition);
  std::vector<const WindowSample *> own;
  for (const bool isGappy : { false, true })
  {
    if (isGappy ? start.condition != TextureCondition::Complete || varies : start.condition != TextureCondition::Gappy)
    {
      for (const WindowSample & sample : samples[i / TextureConditions][isGappy])
      {
        own.push_back(&sample);
      }
    }
  }
  return FitDiscriminant(start, own, model.classes.size());
}

/** Classes that stay apart when their pictures are varied are learned that way, and then bear other pictures better.
 * The rest need every clue that there is. */
std::vector<CheckedDiscriminant>
FitDiscriminants(const TrainingSet &            set,
                 const TextureModel &           model,
                 const TextureTrainingOptions & options,
                 const Execution &              execution)
{
  constexpr std::size_t trialSides = 3;
  constexpr double      wellApart = 0.92;

  const TextureMeter meter(model.weights->measure, set.dimension);
  const auto         isOwn = [](const TrainingTile & tile) { return tile.example->labels == nullptr; };
  Sampling           sampling{ options.isPoseFree,
                     meter.Measure().matrix.empty() && std::any_of(set.tiles.begin(), set.tiles.end(), isOwn) };
  WindowSamples      samples = SampleWindows(set, meter, sampling, Stage(execution, 0, 0.3));
  const auto         fit = [&](std::size_t i) {
    return FitNumber(i, meter, samples, model, options.evidence, sampling.varies);
  };

  std::vector<CheckedDiscriminant> all(TextureConditions * UsableSides(samples, model.legend));
  std::size_t                      trial = std::min(all.size(), TextureConditions * trialSides) - TextureConditions;
  all[trial] = fit(trial);
  if (sampling.varies && all[trial].whole.accuracy >= 0 && all[trial].whole.accuracy < wellApart)
  {
    sampling.varies = false;
    samples.clear();
    samples = SampleWindows(set, meter, sampling, Stage(execution, 0.3, 0.6));
    all.resize(TextureConditions * UsableSides(samples, model.legend));
    trial = all.size();
  }
  ForEachInTurns(Stage(execution, 0.6, 1), all.size(), [&](std::size_t i) {
    if (i != trial)
    {
      all[i] = fit(i);
    }
  });
  return all;
}

} // namespace

TextureModel
TrainTextures(const std::vector<TextureExample> & examples,
              const std::vector<TextureLabel> &   legend,
              const TextureTrainingOptions &      options,
              const Execution &                   execution)
{
  constexpr unsigned confusionSide = 32;

  if (options.markovOrder < 1 || options.evidence == 0 || options.evidence > AllEvidence)
  {
    throw Error("training needs a Markov order of at least 1, and some part of the evidence");
  }
  const TrainingSet set(examples, options.unlabelled);
  TextureModel      model{ set.dimension, std::vector<Texture>(set.codes.size()), legend };
  if (legend.empty())
  {
    std::transform(set.codes.begin(), set.codes.end(), std::back_inserter(model.legend), [](unsigned char code) {
      return TextureLabel{ code };
    });
  }
  if (model.legend.size() != set.codes.size())
  {
    throw Error("there are " + std::to_string(set.codes.size()) + " classes, but the legend has " +
                std::to_string(legend.size()));
  }

  TextureWeights & weights = model.weights.emplace();
  const Matrix     bands = SampleBands(set, model.legend, Stage(execution, 0, 0.05));
  weights.isPoseFree = options.isPoseFree;
  weights.measure = FitMeasure(set, FitChannels(bands, options.bands), Stage(execution, 0.05, 0.1));

  std::array<TextureWeights, Folds> folds;
  folds.fill(weights);
  for (CheckedDiscriminant & own : FitDiscriminants(set, model, options, Stage(execution, 0.1, 0.7)))
  {
    if (own.whole.side <= confusionSide && own.whole.condition == TextureCondition::Complete)
    {
      weights.confusionSide = own.whole.side;
      weights.confusion = own.confusion;
    }
    weights.discriminants.push_back(std::move(own.whole));
    for (std::size_t fold = 0; fold < Folds; ++fold)
    {
      folds[fold].discriminants.push_back(std::move(own.folds[fold]));
    }
  }
  CheckPixels(set, folds, weights, Stage(execution, 0.7, 0.85));

  // A flat class is given a hundredth of the spread of all classes.
  const double variance = (bands.array() - bands.mean()).square().mean();
  ForEachInTurns(Stage(execution, 0.85, 1), model.classes.size(), [&](std::size_t k) {
    model.classes[k] = FitClass(set, k, options.markovOrder, variance > 0 ? 1e-4 * variance : 1);
  });
  model.Validate();
  return model;
}

} // namespace mstree::detail
