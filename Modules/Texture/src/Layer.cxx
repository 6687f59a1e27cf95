#include "Layer.h"

#include "mstree/Error.h"

namespace mstree::detail
{

namespace
{

void
ReadBrightness(const TextureImage & image, const Box & box, std::vector<Measurement> & out)
{
  const std::size_t bands = image.bands.size();
  const auto        weights =
    bands == 3 ? std::vector{ 0.299, 0.587, 0.114 } : std::vector(bands, 1 / static_cast<double>(bands));
  std::vector<Measurement> band(bands > 1 ? out.size() : 0);
  image.bands[0](box, out.data());
  for (std::size_t k = 1; k < bands; ++k)
  {
    image.bands[k](box, band.data());
    for (std::size_t i = 0; i < out.size(); ++i)
    {
      out[i].value = (k == 1 ? weights[0] : 1) * out[i].value + weights[k] * band[i].value;
    }
  }
}

} // namespace

void
RequireBands(const TextureModel & model, const TextureImage & image)
{
  if (image.bands.size() != model.Bands())
  {
    throw Error("the model was trained on " + std::to_string(model.Bands()) + " band(s), but the image has " +
                std::to_string(image.bands.size()));
  }
}

Layer
ReadLayer(const TextureImage & image, const NumberedBox & region, const Membership & contains)
{
  const Box &              box = region.box;
  Layer                    layer{ box.size, std::vector<Layer::Cell>(PixelCount(box.size)) };
  std::vector<Measurement> row(box.size[0]);
  auto                     cell = layer.cells.begin();
  ForEachPixel({ box.start, { 1, box.size[1], box.size[2] } }, [&](Index pixel) {
    ReadBrightness(image, { pixel, { box.size[0], 1, 1 } }, row);
    for (const auto & [value, gain, noise] : row)
    {
      if (std::isfinite(value) && gain != 0 && noise != HUGE_VAL && (!contains || contains(region, pixel)))
      {
        if (!std::isfinite(gain) || !(noise >= 0))
        {
          throw Error("the measurement at pixel (" + std::to_string(pixel[0]) + ", " + std::to_string(pixel[1]) + ", " +
                      std::to_string(pixel[2]) + ") needs a finite gain and a noise variance of at least 0");
        }
        *cell = { value / gain, noise / (gain * gain) };
      }
      ++cell;
      ++pixel[0];
    }
  });
  return layer;
}

Layer
Reduce(const Layer & pixels, const Index & factors)
{
  const auto all = static_cast<double>(PixelCount(factors));
  Layer      layer{ PlaceOf(pixels.size, factors), {} };
  layer.cells.reserve(PixelCount(layer.size));
  ForEachPixel({ {}, layer.size }, [&](const Index & at) {
    double count = 0;
    double first = 0;
    double sum = 0;
    double squares = 0;
    double noise = 0;
    ForEachPixel({ StartOf(at, factors), factors }, [&](const Index & pixel) {
      if (const Layer::Cell & cell = pixels.At(pixel); !std::isnan(cell.value))
      {
        first = count++ == 0 ? cell.value : first;
        sum += cell.value - first;
        squares += (cell.value - first) * (cell.value - first);
        noise += cell.noise;
      }
    });
    layer.cells.push_back(4 * count < all ? Layer::Cell{}
                                          : Layer::Cell{ first + sum / count,
                                                         noise / (count * count),
                                                         static_cast<float>(1 / count - 1 / all),
                                                         static_cast<float>(count - 1),
                                                         squares - sum * sum / count });
  });
  return layer;
}

} // namespace mstree::detail
