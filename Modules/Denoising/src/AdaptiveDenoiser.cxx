#include "Model.h"
#include "Rician.h"
#include "mstree/detail/Constants.h"

namespace mstree
{
namespace denoising
{
namespace
{
/** In a band's units. The squares of larger values could overflow. */
constexpr double LargestValue = 1e6;

/** From the mean of a magnitude to the signal. The deviation is that of the wider side of the 95% interval. */
void
RemoveRicianBias(double noiseDeviation, double & value, double & deviation)
{
  constexpr double quantile = 1.96;

  const auto signalAt = [&](double mean) { return noiseDeviation * Rician::WithMean(mean / noiseDeviation).signal; };

  // No signal has a lower mean, and an interval below it would claim that the signal is surely 0.
  value = std::max(value, noiseDeviation * std::sqrt(detail::Pi / 2));
  const double signal = signalAt(value);
  deviation =
    std::max(signalAt(value + quantile * deviation) - signal, signal - signalAt(value - quantile * deviation)) /
    quantile;
  value = signal;
}
} // namespace

std::vector<Layer>
ReadBands(const AdaptiveDenoiser::Model & model, const Box & box, const AdaptiveDenoiser::Reader & read)
{
  std::vector<double> values(PixelCount(box.size));
  std::vector<Layer>  layers;
  std::vector<bool>   isPadding(values.size(), true);
  for (const auto & band : model.bands)
  {
    read(box, layers.size(), values.data());
    Layer & layer = layers.emplace_back(Layer{ box, std::vector<float>(values.size()), {} });
    std::transform(values.begin(), values.end(), layer.values.begin(), [&](double value) {
      return std::isfinite(value)
               ? static_cast<float>(std::clamp((value - band.centre) / band.unit, -LargestValue, LargestValue))
               : NAN;
    });
    const std::vector<bool> own = FindPadding(layer, model.leaf);
    std::transform(own.begin(), own.end(), isPadding.begin(), isPadding.begin(), std::logical_and<>());
  }
  for (Layer & layer : layers)
  {
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      layer.values[i] = isPadding[i] ? NAN : layer.values[i];
    }
  }
  return layers;
}

Layer
ChannelOf(const AdaptiveDenoiser::Model & model, std::size_t channel, const std::vector<Layer> & bands)
{
  const std::size_t pixels = bands.front().values.size();
  Layer             layer{ bands.front().box, std::vector<float>(pixels), std::vector<float>(pixels) };
  for (std::size_t band = 0; band < bands.size(); ++band)
  {
    const auto weight = static_cast<float>(model.mixing(channel, band));
    const auto square = static_cast<float>(model.channels[channel].noiseFactor) * weight * weight;
    for (std::size_t i = 0; i < pixels && weight != 0; ++i)
    {
      layer.values[i] += weight * bands[band].values[i];
      layer.noise[i] += square * bands[band].noise[i];
    }
  }
  return layer;
}
} // namespace denoising

std::vector<AdaptiveDenoiser::Estimate>
AdaptiveDenoiser::Apply(const Box & box, const Reader & read, const Execution & execution) const
{
  using namespace denoising;
  const Model &      model = *m_Model;
  const Box          window = Window(box);
  const std::size_t  pixels = PixelCount(box.size);
  std::vector<Layer> bands = ReadBands(model, window, read);
  for (std::size_t band = 0; band < bands.size(); ++band)
  {
    model.bands[band].level.Apply(bands[band], model.leaf);
  }

  // The changes and the variances, in the bands' units; NaN where a channel lacks the pixel.
  std::vector<Posterior> sums(bands.size(), { std::vector<float>(pixels), std::vector<float>(pixels) });
  const auto             channels = static_cast<double>(model.channels.size());
  for (std::size_t channel = 0; channel < model.channels.size(); ++channel)
  {
    const auto      done = static_cast<double>(channel);
    const Layer     layer = ChannelOf(model, channel, bands);
    const Posterior own =
      model.channels[channel].pyramid.Denoise(layer, box, Stage(execution, done / channels, (done + 1) / channels));
    for (std::size_t band = 0; band < bands.size(); ++band)
    {
      const auto weight = static_cast<float>(model.unmixing(band, channel));
      if (weight == 0)
      {
        continue; // The band must not get the gaps of a channel that it has no part in.
      }
      std::size_t i = 0;
      ForEachPixel(box, [&](const Index & pixel) {
        const std::size_t place = PlaceIn(window, pixel);
        sums[band].means[i] += weight * (own.means[place] - layer.values[place]);
        sums[band].variances[i++] += weight * weight * own.variances[place];
      });
    }
  }

  std::vector<Estimate> estimates;
  estimates.reserve(bands.size());
  for (std::size_t b = 0; b < bands.size(); ++b)
  {
    const Model::Band & band = model.bands[b];
    Estimate & estimate = estimates.emplace_back(Estimate{ std::vector<double>(pixels), std::move(sums[b].variances) });
    read(box, b, estimate.values.data());
    std::size_t i = 0;
    ForEachPixel(box, [&](const Index & pixel) {
      const std::size_t place = PlaceIn(window, pixel);
      double &          value = estimate.values[i];
      double            deviation = 0;
      if (!std::isfinite(value))
      {
        value = deviation = NAN;
      }
      else if (!std::isnan(bands[b].values[place]) && band.level.variance > 0) // Else it is padding, or has no noise.
      {
        const bool isAlone = std::isnan(sums[b].means[i]);
        value += isAlone ? 0 : band.unit * sums[b].means[i];
        deviation = band.unit * std::sqrt(isAlone ? bands[b].noise[place] : estimate.deviations[i]);
        if (band.level.ricianZero)
        {
          RemoveRicianBias(band.unit * std::sqrt(band.level.Scale(0, pixel)), value, deviation);
        }
      }
      estimate.deviations[i++] = static_cast<float>(deviation);
    });
  }
  return estimates;
}

std::vector<NoiseFound>
AdaptiveDenoiser::Noise() const
{
  std::vector<NoiseFound> found;
  found.reserve(m_Model->bands.size());
  for (const Model::Band & band : m_Model->bands)
  {
    found.push_back(band.found);
  }
  return found;
}

} // namespace mstree
