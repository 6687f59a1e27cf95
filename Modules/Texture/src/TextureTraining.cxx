#include "MixtureFit.h"
#include "mstree/Error.h"
#include "mstree/PriorFit.h"

#include <algorithm>

namespace mstree::detail
{
namespace
{

/** The smallest box around the measured pixels, which in a label map may be a small part. */
Box
MeasuredBox(const TextureImage & image)
{
  Index                    low = image.size;
  Index                    high{};
  std::vector<Measurement> row(image.size[0]);
  ForEachPixel({ {}, { 1, image.size[1], image.size[2] } }, [&](Index pixel) {
    image.read({ pixel, { image.size[0], 1, 1 } }, row.data());
    for (; pixel[0] < image.size[0]; ++pixel[0])
    {
      for (unsigned axis = 0; axis < MaximumDimension && std::isfinite(row[pixel[0]].value); ++axis)
      {
        low[axis] = std::min(low[axis], pixel[axis]);
        high[axis] = std::max(high[axis], pixel[axis] + 1);
      }
    }
  });
  if (high[0] == 0)
  {
    throw Error("it has no measured pixel");
  }
  return { low, { high[0] - low[0], high[1] - low[1], high[2] - low[2] } };
}

Texture
Train(const TextureImage & image, unsigned dimension, unsigned markovOrder)
{
  const Layer pixels = ReadLayer(image, { 0, MeasuredBox(image) }, {});
  const auto  first =
    std::find_if(pixels.cells.begin(), pixels.cells.end(), [](const auto & cell) { return !std::isnan(cell.value); });
  if (std::none_of(
        first, pixels.cells.end(), [&](const auto & cell) { return std::abs(cell.value - first->value) > 0; }))
  {
    throw Error("it is constant, so it has no texture");
  }

  Texture texture;
  for (std::size_t level = 0; level < TextureModel::MostResolutions && level == texture.resolutions.size(); ++level)
  {
    auto mixture =
      level == 0 ? FitMixture(pixels, dimension) : FitMixture(Reduce(pixels, Reduction(dimension, level)), dimension);
    texture.resolutions.insert(texture.resolutions.end(), mixture.empty() ? 0 : 1, mixture);
  }
  if (texture.resolutions.empty())
  {
    throw Error(
      std::string("it is too small, too flat or has too many gaps: training needs a measured area of at least ") +
      (dimension == 3 ? "8x8x8" : "16x16") + " pixels");
  }

  const auto read = [&](const Box & box, Measurement * out) {
    ForEachPixel(box, [&](const Index & pixel) { *out++ = { pixels.At(pixel).value }; });
  };
  FitOptions options{ MeanModel::Constant, {}, false, markovOrder };
  options.checksItself = false;
  texture.prior = FitPrior({ dimension, pixels.size }, read, options);
  return texture;
}

} // namespace

TextureModel
TrainTextures(const std::vector<TextureImage> & images, unsigned markovOrder, const Execution & execution)
{
  if (images.empty() || images.size() > TextureModel::MostClasses || markovOrder < 1)
  {
    throw Error("training needs 1 to " + std::to_string(TextureModel::MostClasses) +
                " classes, and a Markov order of at least 1");
  }
  TextureModel model{ images[0].size[2] > 1 ? 3U : 2U, std::vector<Texture>(images.size()) };

  // Faults are kept by class, so that the one reported does not depend on the threads.
  std::vector<std::string> faults(images.size());
  for (std::size_t begin = 0; begin < images.size(); begin += execution.workers)
  {
    execution.Report(static_cast<double>(begin) / static_cast<double>(images.size()));
    ParallelFor(
      execution, std::min<std::size_t>(execution.workers, images.size() - begin), [&](std::size_t item, unsigned) {
        const std::size_t k = begin + item;
        try
        {
          if ((images[k].size[2] > 1) != (model.dimension == 3))
          {
            throw Error("the classes must be all flat images or all volumes");
          }
          model.classes[k] = Train(images[k], model.dimension, markovOrder);
        }
        catch (const Error & error)
        {
          faults[k] = "class " + std::to_string(k) + ": " + error.what();
        }
      });
    if (const auto fault = std::find_if(faults.begin(), faults.end(), [](const auto & text) { return !text.empty(); });
        fault != faults.end())
    {
      throw Error(*fault);
    }
  }
  return model;
}

} // namespace mstree::detail
