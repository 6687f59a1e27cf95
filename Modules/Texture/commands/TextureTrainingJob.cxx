#include "TextureRasters.h"

#include "mstree/Error.h"
#include "mstree/detail/Images.h"

#include "itkMultiscaleTextureTrainingFilter.h"

#include <charconv>
#include <numeric>

namespace mstree::detail
{
namespace
{

using PixelCounts = std::map<double, std::size_t>;

/** Of each code in the label maps. */
PixelCounts
CountCodes(const TrainingJob & job)
{
  PixelCounts counts;
  for (const TrainingImage & own : job.images)
  {
    for (const double code : own.codes)
    {
      if (!std::isnan(code) && counts[code]++ == 0 &&
          (code != std::floor(code) || std::abs(code) > INT32_MAX || counts.size() > TextureModel::MostClasses + 1))
      {
        throw Error("the labels must be whole numbers of 32 bits, for up to " +
                    std::to_string(TextureModel::MostClasses) +
                    " classes; smoothed edges and JPEG give them more values");
      }
    }
  }
  return counts;
}

/** Takes out the code that is no class, and warns where another one may be meant. */
void
RemoveUnlabelled(const TrainingJob & job, PixelCounts & counts, std::vector<std::string> & warnings)
{
  if (job.unlabelled)
  {
    if (!std::isnan(*job.unlabelled))
    {
      counts.erase(*job.unlabelled);
    }
    return;
  }
  const bool hasZero = counts.count(0) > 0;
  if (counts.count(UnknownLabel) > 0 && counts.size() == (hasZero ? 2 : 1))
  {
    return;
  }
  const std::size_t all = std::accumulate(
    counts.begin(), counts.end(), std::size_t{}, [](std::size_t sum, const auto & own) { return sum + own.second; });
  const bool hasNone = counts.erase(UnknownLabel) > 0;
  if (hasZero && (2 * counts[0] > all || counts.count(1) == 0) && counts.size() > 1)
  {
    warnings.push_back("the label 0, on " + std::to_string(100 * counts[0] / all) +
                       "% of the pixels, is taken for a class" + (hasNone ? ", and 255 for none" : "") +
                       "; if it means unlabelled, give --unlabelled 0, and otherwise --unlabelled " +
                       (hasNone ? "255" : "none"));
  }
}

void
Name(const std::vector<std::string> & names, std::vector<TextureLabel> & legend)
{
  std::size_t next = 0;
  for (const std::string & text : names)
  {
    std::int32_t code = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), code);
    if (error != std::errc() || *end != '=')
    {
      legend[std::min(next++, legend.size() - 1)].name = text;
      continue;
    }
    const auto own =
      std::find_if(legend.begin(), legend.end(), [&](const TextureLabel & label) { return label.code == code; });
    if (own == legend.end())
    {
      throw Error("there is no class " + std::to_string(code) + " to name");
    }
    own->name = end + 1;
  }
  if (next != 0 && next != legend.size())
  {
    throw Error("there are " + std::to_string(legend.size()) + " classes, but " + std::to_string(next) + " names");
  }
}

std::vector<TextureLabel>
LegendOf(const TrainingJob & job, std::vector<std::string> & warnings)
{
  PixelCounts counts = CountCodes(job);
  RemoveUnlabelled(job, counts, warnings);
  for (const TrainingImage & own : job.images)
  {
    if (own.codes.empty())
    {
      ++counts[own.code];
    }
  }
  if (counts.empty() || counts.size() > TextureModel::MostClasses)
  {
    throw Error("training needs 1 to " + std::to_string(TextureModel::MostClasses) + " classes, but has " +
                std::to_string(counts.size()));
  }
  std::vector<TextureLabel> legend;
  for (const auto & own : counts)
  {
    const auto code = static_cast<std::int32_t>(own.first);
    legend.push_back(job.known.count(code) > 0 ? job.known.at(code) : TextureLabel{ code });
  }
  Name(job.names, legend);
  return legend;
}

} // namespace

TextureModel
TrainTextures(Monitor & monitor, const TrainingJob & job, std::vector<std::string> & warnings)
{
  using Volume = itk::Image<double, 3>;
  using Filter = itk::MultiscaleTextureTrainingFilter<Volume>;

  const std::vector<TextureLabel> legend = LegendOf(job, warnings);
  const auto                      placeOf = [&](double code) {
    const auto own =
      std::partition_point(legend.begin(), legend.end(), [=](const auto & label) { return label.code < code; });
    return static_cast<unsigned char>(own != legend.end() && own->code == code ? own - legend.begin() : UnknownLabel);
  };
  const auto filter = Filter::New();
  for (const auto & [image, code, codes] : job.images)
  {
    std::vector<Volume::Pointer> bands;
    std::transform(image.bands.begin(),
                   image.bands.end(),
                   std::back_inserter(bands),
                   [&grid = image.grid](const Band & band) { return ImageOn<Volume>(grid, band.values.data()); });
    if (codes.empty())
    {
      filter->AddExample({ bands.begin(), bands.end() }, placeOf(code));
      continue;
    }
    const auto labels = ImageOn<Filter::LabelImageType>(image.grid);
    labels->Allocate();
    std::transform(codes.begin(), codes.end(), labels->GetBufferPointer(), placeOf);
    filter->AddLabelledExample({ bands.begin(), bands.end() }, labels);
  }
  filter->SetLegend(legend);
  filter->SetMarkovOrder(job.options.markovOrder);
  filter->SetPoseFree(job.options.isPoseFree);
  filter->SetBandKind(job.options.bands);
  filter->SetEvidence(job.options.evidence);
  monitor.Time("compute", [&] { monitor.Time("fit", [&] { UpdateWithProgress(monitor, *filter, "training"); }); });

  const TextureModel & model = filter->GetOutput()->Get();
  if (std::any_of(job.images.begin(), job.images.end(), [&](const TrainingImage & own) {
        return IsOtherSpacing(StatedSpacing(own.image.grid), model.weights->spacing, model);
      }))
  {
    warnings.emplace_back("the training images differ in pixel size; textures count in pixels, so resample them");
  }
  if (model.weights->pixelAccuracy < 0)
  {
    warnings.emplace_back("the labels are too few to hold any out, so the confidence is a guess");
  }
  return model;
}

} // namespace mstree::detail
