#include "Bindings.h"
#include "itkMultiscaleDenoiseImageFilter.h"

namespace mstree::python
{
namespace
{

using DenoiseFilter = itk::MultiscaleDenoiseImageFilter<JobImage>;

DenoisingChoice
ChoiceOf(const Options & options)
{
  return { Choose<DenoisingEstimator>("the estimator",
                                      OptionOf<std::string>(options, "estimator").value_or("auto"),
                                      { { "auto", DenoisingEstimator::Auto },
                                        { "adaptive", DenoisingEstimator::Adaptive },
                                        { "linear", DenoisingEstimator::Linear } }),
           Choose<NoiseKind>("the noise",
                             OptionOf<std::string>(options, "noise").value_or("auto"),
                             { { "auto", NoiseKind::Auto },
                               { "white", NoiseKind::White },
                               { "correlated", NoiseKind::Correlated },
                               { "rician", NoiseKind::Rician } }) };
}

/** From the values of a window. */
void
CopyBox(const In<double> & window, const Box & place, const Box & box, double * values)
{
  const double * from = ValuesOf(window, PixelCount(place.size));
  if (Intersection(box, place).size != box.size)
  {
    throw Error("a tile's window is too small");
  }
  ForEachPixel(box, [&](const Index & pixel) { *values++ = from[PlaceIn(place, pixel)]; });
}

/** Runs each band's filter. */
nb::list
DenoiseBands(const std::vector<In<double>> & bands, const GridTuple & place, const Options & options)
{
  const Grid            grid = GridOf(place);
  const DenoisingChoice choice = ChoiceOf(options);
  const auto            joint =
    std::make_shared<JointBands>(bands.size(), [&](const Box & box, std::size_t band, double * values) {
      CopyBox(bands[band], { {}, grid.size }, box, values);
    });
  nb::list results;
  for (std::size_t band = 0; band < bands.size(); ++band)
  {
    const auto filter = DenoiseFilter::New();
    filter->SetEstimator(choice.estimator);
    filter->SetNoise(choice.noise);
    filter->SetJointBands(joint, band);
    nb::dict     own = RunJob(*filter, bands[band], place, options);
    const auto & noise = filter->GetNoiseFound();
    own["noise"] = noise ? std::optional(noise->Describe(grid.dimension)) : std::nullopt;
    results.append(own);
  }
  return results;
}

std::vector<BoxTuple>
SampleBoxes(const GridTuple & place)
{
  std::vector<BoxTuple> boxes;
  for (const Box & box : AdaptiveDenoiser::SampleBoxes(GridOf(place), 1))
  {
    boxes.emplace_back(box.start, box.size);
  }
  return boxes;
}

/** From the values of the SampleBoxes: the packed model and its noise, or nothing if the linear estimator stands in. */
std::optional<std::pair<Out<double>, std::string>>
LearnDenoiser(const std::vector<In<double>> & sample, const GridTuple & place, const Options & options)
{
  const Grid                      grid = GridOf(place);
  const DenoisingChoice           choice = ChoiceOf(options);
  const AdaptiveDenoiser::Options own{ choice.noise, JobOf(options).fit.noiseVariance };
  const std::vector<Box>          boxes = AdaptiveDenoiser::SampleBoxes(grid, 1);
  const auto                      read = [&](const Box & box, std::size_t, double * values) {
    const auto found =
      std::find_if(boxes.begin(), boxes.end(), [&](const Box & other) { return other.start == box.start; });
    CopyBox(sample.at(found - boxes.begin()), box, box, values);
  };
  const auto denoiser = WithoutGil(1, [&](Call &) { return AdaptiveDenoiser::Learn(grid, 1, read, own, {}); });
  if (!denoiser)
  {
    choice.CheckFallBack();
    return std::nullopt;
  }
  return std::pair(ArrayOf(denoiser->Pack()), denoiser->Noise()[0].Describe(grid.dimension));
}

std::pair<Out<double>, Out<float>>
DenoiseTile(const In<double> & model, const Index & image, const Tile & tile)
{
  const Box  box = BoxOf(std::get<0>(tile), image);
  const Box  window = BoxOf(std::get<1>(tile), image);
  const auto read = [&](const Box & part, std::size_t, double * values) {
    CopyBox(std::get<2>(tile), window, part, values);
  };
  auto estimates = WithoutGil(1, [&](Call &) {
    return AdaptiveDenoiser::Unpack({ model.data(), model.data() + model.size() }).Apply(box, read, {});
  });
  return { ArrayOf(std::move(estimates.at(0).values)), ArrayOf(std::move(estimates[0].deviations)) };
}

const Binding denoisingBinding([](nb::module_ & module) {
  module.def("denoise", [](const In<double> & values, const GridTuple & place, const Options & options) {
    const auto filter = DenoiseFilter::New();
    filter->SetEstimator(DenoisingEstimator::Linear);
    return RunJob(*filter, values, place, options);
  });
  module.def("denoise_bands", DenoiseBands);
  module.def("is_adaptive", [](const Options & options, const std::string & linearInput) {
    return ChoiceOf(options).IsAdaptive(JobOf(options), linearInput);
  });
  module.def("denoising_sample", SampleBoxes);
  module.def("denoising_margin", [](const GridTuple & place) { return AdaptiveDenoiser::Margin(GridOf(place)); });
  module.def("learn_denoiser", LearnDenoiser);
  module.def("denoise_tile", DenoiseTile);
});

} // namespace
} // namespace mstree::python
