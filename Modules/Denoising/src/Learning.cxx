#include "Model.h"

#include "mstree/detail/Quantile.h"
#include "mstree/Error.h"
#include "mstree/SymmetricEigen.h"

namespace mstree
{
namespace denoising
{
namespace
{
using Model = AdaptiveDenoiser::Model;

/** A variance below this, in a band's units, is the rounding of single precision. */
constexpr double LeastVariance = 1e-12;

/** Between two ranks, it takes the nearer. */
double
NearestQuantile(std::vector<double> & values, double share)
{
  return detail::AtRank(values, std::lround(share * static_cast<double>(values.size() - 1)));
}

/** Sets a band's centre and unit by quantiles of its distinct values, and returns the share of its pixels it lacks. */
double
SetUnits(const std::vector<std::vector<double>> & boxes, NoiseKind noise, Model::Band & band)
{
  constexpr std::size_t mostValues = 10000;
  constexpr double      tail = 0.05;

  std::vector<double> values;
  double              step = HUGE_VAL;
  double              all = 0;
  double              missing = 0;
  for (const std::vector<double> & box : boxes)
  {
    all += static_cast<double>(box.size());
    missing += static_cast<double>(std::count_if(box.begin(), box.end(), [](double v) { return !std::isfinite(v); }));
    for (std::size_t i = 1; i < box.size(); i += 1 + box.size() * boxes.size() / mostValues)
    {
      if (std::isfinite(box[i]) && box[i] != box[i - 1])
      {
        values.push_back(box[i]);
        step = std::min(step, std::abs(box[i] - box[i - 1]));
      }
    }
  }
  if (!values.empty())
  {
    band.centre = NearestQuantile(values, 0.5);
    const double low = NearestQuantile(values, tail);
    const double spread = NearestQuantile(values, 1 - tail) - low;
    band.unit = spread > 0 && std::isfinite(spread) ? spread : 1;
    band.step = step / band.unit;
    if (noise == NoiseKind::Rician && low < 0)
    {
      throw Error("Rician noise is that of a magnitude, and the image has negative values");
    }
  }
  if (noise == NoiseKind::Rician)
  {
    band.level.ricianZero = -band.centre / band.unit;
  }
  return missing / all;
}

/** The longest blocks of which gaps leave enough. Clipped ones are the last resort, as in images of a few counts. */
NoiseBlocks
BlocksOf(const std::vector<Layer> & layers, const Index & leaf, double gaps)
{
  constexpr Eigen::Index enough = 4 * NoiseBlocks::Fewest;
  constexpr double       fewGaps = 0.01;
  constexpr double       hardlyClipped = 0.05;
  constexpr double       mostClipped = 0.8;

  NoiseBlocks blocks(layers, leaf, NoiseBlocks::LongestSide, hardlyClipped);
  if (blocks.means.size() < NoiseBlocks::Fewest)
  {
    blocks = NoiseBlocks(layers, leaf, NoiseBlocks::LongestSide, mostClipped);
  }
  for (const std::ptrdiff_t side : { 6, 4, 3, 2 })
  {
    if (gaps > fewGaps ? blocks.means.size() < enough : blocks.means.size() < NoiseBlocks::Fewest && side >= 4)
    {
      blocks = NoiseBlocks(layers, leaf, side, mostClipped);
    }
  }
  return blocks;
}

NoiseFound
Summary(const Model::Band & band, const NoiseBlocks & blocks, const NoiseCovariance & correlation)
{
  constexpr double tail = 0.05;

  std::vector<double> deviations(blocks.centres.size());
  for (std::size_t i = 0; i < deviations.size(); ++i)
  {
    deviations[i] = band.unit * std::sqrt(band.level.Scale(blocks.means[i], blocks.centres[i]));
  }
  const NoiseKind additive = correlation.values.size() > 1 ? NoiseKind::Correlated : NoiseKind::White;
  return { band.level.ricianZero ? NoiseKind::Rician : additive,
           NearestQuantile(deviations, 0.5),
           NearestQuantile(deviations, tail),
           NearestQuantile(deviations, 1 - tail),
           { correlation.At({ 1, 0, 0 }), correlation.At({ 0, 1, 0 }), correlation.At({ 0, 0, 1 }) },
           band.level.bySignal.size() > 0,
           band.level.byPlace.size() > 0 };
}

/** Sets a band's level, and returns the correlation. */
NoiseCovariance
FitNoise(const NoiseBlocks & blocks, const AdaptiveDenoiser::Options & options, Model::Band & band)
{
  constexpr double bright = 3;

  NoiseSpectrum spectrum = FitSpectrum(blocks, Vector::Ones(blocks.means.size()), options.noise, band.step);
  if (spectrum.variance < LeastVariance && !options.noiseVariance)
  {
    return {};
  }
  if (band.level.ricianZero && spectrum.correlation.values.size() > 1)
  {
    // Where there is no signal, the magnitude's correlation is about the square of the noise's.
    const double deviation = std::sqrt(FitLevel(blocks, spectrum, band.level).variance);
    const Vector isBright = (blocks.means.array() > *band.level.ricianZero + bright * deviation).cast<double>();
    if (isBright.sum() >= 4 * NoiseBlocks::Fewest)
    {
      const NoiseSpectrum own = FitSpectrum(blocks, isBright, NoiseKind::Auto, band.step);
      spectrum.correlation = own.correlation.values.size() > 1 ? own.correlation : spectrum.correlation;
    }
  }
  if (options.noiseVariance)
  {
    band.level.variance = std::max(*options.noiseVariance / band.unit / band.unit, LeastVariance);
  }
  else
  {
    band.level = FitLevel(blocks, spectrum, band.level);
  }
  band.found = Summary(band, blocks, spectrum.correlation);
  band.found.keepsGrain = spectrum.keepsGrain;
  return spectrum.correlation;
}

/** The principal axes of the differences between neighbours, with each band in units of its noise. Bands whose gaps
 *  differ much stay apart, since a channel has the gaps of all its bands. */
void
SetChannels(const std::vector<std::vector<Layer>> & boxes, Model & model)
{
  constexpr double leastShared = 0.98;

  std::vector<std::size_t> noisy;
  for (std::size_t band = 0; band < model.bands.size(); ++band)
  {
    if (model.bands[band].level.variance > 0)
    {
      noisy.push_back(band);
    }
  }
  const auto   count = static_cast<Eigen::Index>(noisy.size());
  const Vector deviations = Vector::NullaryExpr(
    count, [&](Eigen::Index i) { return model.bands[noisy[i]].found.deviation / model.bands[noisy[i]].unit; });
  Matrix squares = Matrix::Zero(count, count);
  Vector step(count);
  double shared = 0;
  double measured = 0;
  for (const std::vector<Layer> & bands : boxes)
  {
    for (std::size_t pixel = 1; count > 1 && pixel < bands.front().values.size(); ++pixel)
    {
      for (Eigen::Index i = 0; i < count; ++i)
      {
        step[i] = (bands[noisy[i]].values[pixel] - bands[noisy[i]].values[pixel - 1]) / deviations[i];
      }
      measured += step.array().isNaN().all() ? 0 : 1;
      if (!std::isnan(step.sum()))
      {
        squares.noalias() += step * step.transpose();
        ++shared;
      }
    }
  }
  const Matrix axes =
    shared > leastShared * measured ? detail::DecomposeSymmetric(squares).vectors : Matrix::Identity(count, count);
  model.channels.resize(count);
  model.mixing = Matrix::Zero(count, static_cast<Eigen::Index>(model.bands.size()));
  model.unmixing = model.mixing.transpose();
  for (Eigen::Index i = 0; i < count; ++i)
  {
    model.mixing.col(noisy[i]) = axes.row(i) / deviations[i];
    model.unmixing.row(noisy[i]) = axes.row(i) * deviations[i];
  }
}

/** The units, and the bands of each box of the sample. `gaps` gets each band's missing share. */
std::vector<std::vector<Layer>>
ReadSample(const std::vector<Box> &         boxes,
           const AdaptiveDenoiser::Reader & read,
           NoiseKind                        noise,
           Model &                          model,
           std::vector<double> &            gaps)
{
  std::vector<std::vector<std::vector<double>>> values(model.bands.size());
  for (const Box & box : boxes)
  {
    for (std::size_t band = 0; band < values.size(); ++band)
    {
      read(box, band, values[band].emplace_back(PixelCount(box.size)).data());
    }
  }
  for (std::size_t band = 0; band < values.size(); ++band)
  {
    model.bands[band].level.image = model.image;
    gaps.push_back(SetUnits(values[band], noise, model.bands[band]));
  }
  std::vector<std::vector<Layer>> sample;
  sample.reserve(boxes.size());
  for (const Box & box : boxes)
  {
    sample.push_back(ReadBands(model, box, [&](const Box &, std::size_t band, double * out) {
      const std::vector<double> own = std::move(values[band][sample.size()]);
      std::copy(own.begin(), own.end(), out);
    }));
  }
  return sample;
}
} // namespace
} // namespace denoising

std::optional<AdaptiveDenoiser>
AdaptiveDenoiser::Learn(const Grid &      grid,
                        std::size_t       bands,
                        const Reader &    read,
                        const Options &   options,
                        const Execution & execution)
{
  using namespace denoising;
  constexpr double mostGaps = 0.5;

  grid.Validate();
  if (bands == 0)
  {
    throw Error("the image has no bands");
  }
  if (options.noiseVariance && !(*options.noiseVariance > 0 && std::isfinite(*options.noiseVariance)))
  {
    throw Error("the adaptive estimator needs a noise variance above 0, or none");
  }
  const auto leaf = LeafOf(grid);
  if (!leaf)
  {
    return std::nullopt;
  }
  auto model = std::make_shared<Model>();
  model->image = grid.size;
  model->leaf = *leaf;
  model->bands.resize(bands);
  std::vector<double> gaps;
  auto                sample = ReadSample(SampleBoxes(grid, bands), read, options.noise, *model, gaps);

  NoiseCovariance correlation;
  for (std::size_t band = 0; band < bands; ++band)
  {
    std::vector<Layer> layers;
    layers.reserve(sample.size());
    for (const std::vector<Layer> & box : sample)
    {
      layers.push_back({ box[band].box, box[band].values, std::vector<float>(box[band].values.size(), 1) });
    }
    const NoiseBlocks blocks = BlocksOf(layers, *leaf, gaps[band]);
    if (blocks.means.size() >= NoiseBlocks::Fewest)
    {
      const NoiseCovariance own = FitNoise(blocks, options, model->bands[band]);
      correlation = model->bands[band].level.variance > 0 ? own : correlation;
    }
    else if (gaps[band] > mostGaps) // Else it is padding all over.
    {
      return std::nullopt;
    }
    for (std::vector<Layer> & box : sample)
    {
      model->bands[band].level.Apply(box[band], *leaf);
    }
  }

  SetChannels(sample, *model);
  const double largestGaps = *std::max_element(gaps.begin(), gaps.end());
  for (std::size_t c = 0; c < model->channels.size(); ++c)
  {
    const auto layersOf = [&] {
      std::vector<Layer> layers;
      layers.reserve(sample.size());
      for (const std::vector<Layer> & box : sample)
      {
        layers.push_back(ChannelOf(*model, c, box));
      }
      return layers;
    };
    Model::Channel & channel = model->channels[c];
    if (model->channels.size() > 1)
    {
      // The bands' noises may be correlated with each other.
      const NoiseBlocks blocks = BlocksOf(layersOf(), *leaf, largestGaps);
      if (blocks.means.size() >= NoiseBlocks::Fewest)
      {
        const NoiseSpectrum spectrum = FitSpectrum(blocks, Vector::Ones(blocks.means.size()), options.noise, 0);
        channel.noiseFactor = options.noiseVariance ? 1 : std::max(spectrum.variance, LeastVariance);
        correlation = spectrum.correlation;
      }
    }
    channel.pyramid = Pyramid::Fit(*leaf, correlation, layersOf(), execution);
    if (channel.pyramid.Kinds().empty())
    {
      return std::nullopt;
    }
    execution.Report(static_cast<double>(c + 1) / static_cast<double>(model->channels.size()));
  }
  return AdaptiveDenoiser(std::move(model));
}

} // namespace mstree
