#include "ScaleWindows.h"
#include "Screening.h"
#include "mstree/detail/Quantile.h"
#include "mstree/Error.h"

namespace mstree::detail
{
namespace
{

/** Calls visit(number, image) on several threads, and names the image in any fault. */
template <typename TVisitor>
void
ForEachImage(const std::vector<SarScene> & images,
             const char *                  kind,
             const Execution &             execution,
             const TVisitor &              visit)
{
  ParallelFor(execution, images.size(), [&](std::size_t i, unsigned) {
    try
    {
      visit(i, images[i]);
    }
    catch (const Error & error)
    {
      throw Error(kind + (' ' + std::to_string(i + 1)) + ": " + error.what());
    }
  });
  execution.Report(1);
}

/** Of each image's central window, or of all of it. */
std::vector<SarPyramid>
Pyramids(const SarModel &              model,
         const std::vector<SarScene> & images,
         SarSubject                    subject,
         unsigned                      levels,
         const Execution &             execution)
{
  const bool              isChip = subject == SarSubject::Chip;
  std::vector<SarPyramid> pyramids(images.size());
  ForEachImage(images, isChip ? "chip" : "clutter image", execution, [&](std::size_t i, const SarScene & image) {
    const ComplexView pixels = isChip ? CentralWindow(image.pixels, model.window) : image.pixels;
    RequirePhase(pixels);
    pyramids[i] = PyramidFor(model, pixels, levels, {});
  });
  return pyramids;
}

/** Of an even sample of the windows of clutter that are mostly measured. */
std::vector<SarPyramid>
WindowPyramids(const SarModel &              model,
               const std::vector<SarScene> & images,
               unsigned                      levels,
               const Execution &             execution)
{
  constexpr std::size_t enoughPixels = 1 << 20;

  ForEachImage(images, "clutter image", {}, [](std::size_t, const SarScene & image) { RequirePhase(image.pixels); });
  const std::ptrdiff_t     side = model.window;
  std::vector<ComplexView> windows;
  for (const auto & [pixels, size] : images)
  {
    const Index counts{ std::max<std::ptrdiff_t>(pixels.width / side, 1),
                        std::max<std::ptrdiff_t>(pixels.height / side, 1),
                        1 };
    ForEachPixel({ {}, counts }, [&, &pixels = pixels](const Index & tile) {
      const ComplexView window = pixels.Window(tile[0] * side + side / 2, tile[1] * side + side / 2, side);
      if (2 * CountMeasured(window) > window.width * window.height)
      {
        windows.push_back(window);
      }
    });
  }
  if (windows.empty())
  {
    throw Error("no window of the clutter has most of its pixels measured");
  }
  std::vector<SarPyramid> pyramids(std::min(windows.size(), std::max<std::size_t>(enoughPixels / (side * side), 64)));
  ParallelFor(execution, pyramids.size(), [&](std::size_t i, unsigned) {
    pyramids[i] = PyramidFor(model, windows[i * windows.size() / pyramids.size()], levels, {});
  });
  return pyramids;
}

Whiteness
LearnManMade(SarModel &                    model,
             const std::vector<SarScene> & chips,
             const SarTrainingOptions &    options,
             const Execution &             execution)
{
  const unsigned levels =
    options.useThesisCoefficients ? model.manMade.Levels() : options.scales + options.manMadeOrder;
  const auto pyramids = Pyramids(model, chips, SarSubject::Chip, levels, execution);
  if (!options.useThesisCoefficients)
  {
    model.manMade = IdentifyAutoregression(pyramids, options.scales, options.manMadeOrder, options.manMadeLaw);
  }
  return CheckWhiteness(model.manMade, pyramids, 0);
}

Whiteness
LearnClutter(SarModel &                    model,
             const std::vector<SarScene> & images,
             const SarTrainingOptions &    options,
             const Execution &             execution)
{
  const unsigned levels =
    options.useThesisCoefficients ? model.clutter.Levels() : options.scales + options.clutterOrder;
  const bool isWhole = options.useThesisCoefficients || (!model.isLocal && options.clutterKinds == 1);
  auto       pyramids = isWhole ? Pyramids(model, images, SarSubject::Clutter, levels, Stage(execution, 0, 0.5))
                                : WindowPyramids(model, images, levels, Stage(execution, 0, 0.5));
  if (!options.useThesisCoefficients)
  {
    const std::vector<ScaleAutoregression> kinds = IdentifyKinds(pyramids, options, Stage(execution, 0.5, 0.5));
    model.clutter = kinds[0];
    model.otherClutter.assign(kinds.begin() + 1, kinds.end());
  }
  return CheckWhiteness(model.clutter, pyramids, 0);
}

/** The stencil shrinks to fit small chips. False if its ring would then lie on the target. */
bool
ChooseLengths(SarModel & model, const std::vector<SarScene> & chips, const std::optional<double> & targetLength)
{
  const PixelSize size = model.PixelSizeFor({});
  const double    length = targetLength.value_or(model.window * std::sqrt(size[0] * size[1]));
  double          reach = 1.25 * length;
  for (const SarScene & chip : chips)
  {
    const PixelSize own = model.PixelSizeFor(chip.pixelSize);
    reach = std::min({ reach,
                       (static_cast<double>(chip.pixels.width) / 2 - 2) * own[0],
                       (static_cast<double>(chip.pixels.height) / 2 - 2) * own[1] });
  }
  const bool fits = reach >= 0.8 * length;
  reach = fits ? reach : 1.25 * length;
  model.prescreener = { length, 0.8 * reach, 0.2 * reach };
  return fits;
}

/** Well below nearly all of the chips' peaks, but above what speckle reaches in one of a thousand pixels. */
double
ChooseThreshold(const SarModel & model, const std::vector<std::optional<Screening>> & chips)
{
  std::vector<double> peaks;
  for (const auto & chip : chips)
  {
    const Box centre = chip->Around(static_cast<double>(chip->pixels.width - 1) / 2,
                                    static_cast<double>(chip->pixels.height - 1) / 2,
                                    model.prescreener.targetLength / 2);
    double &  peak = peaks.emplace_back(0);
    ForEachPixel(centre, [&](const Index & pixel) { peak = std::fmax(peak, chip->Statistic(pixel)); });
  }
  return std::max(0.8 * AtRank(peaks, peaks.size() / 50), 2.0);
}

std::vector<SarRegion>
ClutterRegions(const SarModel & model, const std::vector<SarScene> & images, const Execution & execution)
{
  std::vector<SarRegion> regions;
  for (const SarScene & image : images)
  {
    if (StencilOf(model, image.pixelSize).Fits(image.pixels.width, image.pixels.height))
    {
      const double done = static_cast<double>(&image - images.data()) / static_cast<double>(images.size());
      const std::vector<SarRegion> own = Prescreen(model, image, Stage(execution, done, done));
      regions.insert(regions.end(), own.begin(), own.end());
    }
  }
  return regions;
}

void
TrainDetector(SarModel &                    model,
              SarTrainingSummary &          summary,
              const std::vector<SarScene> & chips,
              const std::vector<SarScene> & clutter,
              const SarTrainingOptions &    options,
              const Execution &             execution)
{
  std::vector<std::optional<Screening>> screenings(chips.size());
  ForEachImage(chips, "chip", Stage(execution, 0, 0.2), [&](std::size_t i, const SarScene & chip) {
    screenings[i].emplace(model, chip, Execution());
  });
  model.prescreener.threshold = options.cfarThreshold ? *options.cfarThreshold : ChooseThreshold(model, screenings);
  model.Validate();

  std::vector<SarRegion> targets;
  for (std::size_t i = 0; i < chips.size(); ++i)
  {
    if (const auto region = CentralRegion(model, chips[i], FindRegions(model, *screenings[i], {})))
    {
      targets.push_back(*region);
    }
  }
  std::vector<SarRegion> rivals = ClutterRegions(model, clutter, Stage(execution, 0.4, 1));
  const SarRule rule = options.rule.value_or(options.useThesisCoefficients ? SarRule::OneClass : SarRule::TwoClass);
  const auto    fit = rule == SarRule::OneClass ? FitDiscriminator : FitTwoClassDiscriminator;
  model.discriminator = fit(targets, rivals, options.candidates, options.detectionProbability);
  model.discriminator->Judge(rivals);
  summary.targets = targets.size();
  summary.clutterRegions = rivals.size();
  summary.falseAlarms = std::count_if(rivals.begin(), rivals.end(), [](const SarRegion & r) { return r.isTarget; });
}

} // namespace

std::pair<SarModel, SarTrainingSummary>
TrainSar(const std::vector<SarScene> & chips,
         const std::vector<SarScene> & clutter,
         const SarTrainingOptions &    options,
         const Execution &             execution)
{
  if (chips.size() < LeastSarChips || clutter.empty())
  {
    throw Error("too few images: training needs " + std::to_string(LeastSarChips) +
                " chips of man-made objects and 1 image of clutter, and has " + std::to_string(chips.size()) + " and " +
                std::to_string(clutter.size()));
  }
  if (options.clutterKinds < 1 || options.clutterKinds > MaximumClutterKinds)
  {
    throw Error("there may be 1 to " + std::to_string(MaximumClutterKinds) + " kinds of clutter");
  }
  SarModel model = ThesisSarModel();
  model.isLocal = options.isLocal && !options.useThesisCoefficients;
  model.window = options.window;
  model.pixelSize = chips[0].pixelSize;
  const bool canDetect = ChooseLengths(model, chips, options.targetLength);
  model.Validate();

  SarTrainingSummary summary;
  summary.manMade = LearnManMade(model, chips, options, Stage(execution, 0, 0.1));
  summary.clutter = LearnClutter(model, clutter, options, Stage(execution, 0.1, 0.5));
  model.Validate();
  if (canDetect)
  {
    TrainDetector(model, summary, chips, clutter, options, Stage(execution, 0.5, 1));
  }
  return { model, summary };
}

} // namespace mstree::detail
