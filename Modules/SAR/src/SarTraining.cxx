#include "Screening.h"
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

/** Of each image's central window, or with a window of 0 of all of it. */
std::vector<SarPyramid>
Pyramids(const std::vector<SarScene> & images, unsigned window, unsigned levels, const Execution & execution)
{
  std::vector<SarPyramid> pyramids(images.size());
  ForEachImage(images, window > 0 ? "chip" : "clutter image", execution, [&](std::size_t i, const SarScene & image) {
    const ComplexView pixels = window > 0 ? CentralWindow(image.pixels, window) : image.pixels;
    RequirePhase(pixels);
    pyramids[i] = CoherentPyramid(pixels, EstimateSpectrum(pixels), levels, {});
  });
  return pyramids;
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
  std::sort(peaks.begin(), peaks.end());
  return std::max(0.8 * peaks[peaks.size() / 50], 2.0);
}

std::vector<SarRegion>
ClutterRegions(const SarModel & model, const std::vector<SarScene> & images, const Execution & execution)
{
  std::vector<SarRegion> regions;
  for (const SarScene & image : images)
  {
    const Stencil stencil(model.prescreener.guard, model.prescreener.ring, model.PixelSizeFor(image.pixelSize));
    if (stencil.Fits(image.pixels.width, image.pixels.height))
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
  model.discriminator = FitDiscriminator(targets, rivals, options.candidates, options.detectionProbability);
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
  SarModel model = ThesisSarModel();
  model.window = options.window;
  model.pixelSize = chips[0].pixelSize;
  const bool canDetect = ChooseLengths(model, chips, options.targetLength);
  model.Validate();

  const auto learn = [&](ScaleAutoregression & own, bool isManMade, const Execution & stage) {
    const unsigned order = isManMade ? options.manMadeOrder : options.clutterOrder;
    const unsigned levels = options.useThesisCoefficients ? own.Levels() : options.scales + order;
    const auto     pyramids = Pyramids(isManMade ? chips : clutter, isManMade ? model.window : 0, levels, stage);
    if (!options.useThesisCoefficients)
    {
      own =
        IdentifyAutoregression(pyramids, options.scales, order, isManMade ? options.manMadeLaw : options.clutterLaw);
    }
    return CheckWhiteness(own, pyramids, 0);
  };
  SarTrainingSummary summary;
  summary.manMade = learn(model.manMade, true, Stage(execution, 0, 0.1));
  summary.clutter = learn(model.clutter, false, Stage(execution, 0.1, 0.5));
  model.Validate();
  if (canDetect)
  {
    TrainDetector(model, summary, chips, clutter, options, Stage(execution, 0.5, 1));
  }
  return { model, summary };
}

} // namespace mstree::detail
