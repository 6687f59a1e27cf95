// Terrain classes from polarimetric SAR, as in 4.5 of Luettgen and Willsky, "Likelihood Calculation for a Class of
// Multiscale Stochastic Models, with Application to Texture Discrimination": whiten, take decibels, classify blocks.
// These scenes are simulated, so that the truth is known. Then the crops of the AIRSAR scene of Flevoland are segmented
// from its coherency matrices, if its file is the argument or MSTREE_DATA_DIR/texture/flevoland_t3.npz.

#include "NumpyArchive.h"
#include "itkMultiscaleTextureClassificationImageFilter.h"
#include "itkMultiscaleTextureSegmentationImageFilter.h"
#include "itkMultiscaleTextureTrainingFilter.h"
#include "itkPolarimetricWhiteningImageFilter.h"

#include <cstdio>
#include <cstdlib>
#include <random>

namespace
{
using ComplexImage = itk::Image<std::complex<float>, 2>;
using RealImage = itk::Image<float, 2>;
using LabelImage = itk::Image<unsigned char, 2>;
using Channels = std::array<ComplexImage::Pointer, 3>;

constexpr int Side = 256;
constexpr int Block = 16;

struct Terrain
{
  /** HH's power, and the spread of the patches of 4x4 pixels that modulate it, in decibels. */
  float level;
  float patchiness;

  /** HV's power over HH's, and the correlation of HH with VV. */
  float crossPower;
  float correlation;
};

/** Road, grass and trees. */
constexpr std::array<Terrain, 3> Terrains{
  { { -1, 0, 0.1F, 0.6F }, { 0, 0.5F, 0.15F, 0.55F }, { 0, 1.5F, 0.25F, 0.5F } }
};

unsigned char
Truth(int x, int y)
{
  return (x / 64 + y / 64) % 3;
}

template <typename TImage, typename TValue>
typename TImage::Pointer
Render(const TValue & value, const itk::Size<2> & size = itk::Size<2>::Filled(Side))
{
  const auto image = TImage::New();
  image->SetRegions(size);
  image->Allocate();
  for (int i = 0; i < static_cast<int>(size[0] * size[1]); ++i)
  {
    image->GetBufferPointer()[i] = value(i);
  }
  return image;
}

Channels
Simulate(std::mt19937 & random)
{
  std::normal_distribution<float> normal;
  const auto                      speckle = [&](int) { return std::complex{ normal(random), normal(random) }; };
  const auto                      patches = Render<RealImage>([&](int) { return normal(random); });
  Channels channels{ Render<ComplexImage>(speckle), Render<ComplexImage>(speckle), Render<ComplexImage>(speckle) };
  for (int i = 0; i < Side * Side; ++i)
  {
    const Terrain & terrain = Terrains.at(Truth(i % Side, i / Side));
    const float decibels = terrain.level + terrain.patchiness * patches->GetPixel({ { i % Side / 4, i / Side / 4 } });
    const float amplitude = std::pow(10.0F, decibels / 20);
    const float rho = terrain.correlation;
    const auto  hh = channels[0]->GetBufferPointer()[i] *= amplitude;
    auto &      vv = channels[2]->GetBufferPointer()[i];
    channels[1]->GetBufferPointer()[i] *= amplitude * std::sqrt(terrain.crossPower);
    vv = rho * hh + std::sqrt(1 - rho * rho) * amplitude * vv;
  }
  return channels;
}

RealImage::Pointer
WhitenedDecibels(const Channels & channels)
{
  const auto whitening = itk::PolarimetricWhiteningImageFilter<ComplexImage>::New();
  whitening->SetHH(channels[0]);
  whitening->SetHV(channels[1]);
  whitening->SetVV(channels[2]);
  whitening->Update();
  return Render<RealImage>([&](int i) { return 10 * std::log10(whitening->GetOutput()->GetBufferPointer()[i]); });
}

RealImage::Pointer
SingleDecibels(const Channels & channels)
{
  return Render<RealImage>([&](int i) { return 20 * std::log10(std::abs(channels[0]->GetBufferPointer()[i])); });
}

double
PercentRight(const RealImage * known, const RealImage * unknown)
{
  const auto training = itk::MultiscaleTextureTrainingFilter<RealImage>::New();
  training->SetInput(0, known);
  training->SetLabelImage(Render<LabelImage>([](int i) { return Truth(i % Side, i / Side); }));
  const auto classification = itk::MultiscaleTextureClassificationImageFilter<RealImage>::New();
  classification->SetInput(unknown);
  classification->SetModel(training->GetOutput());
  classification->SetBlockSize(itk::Size<2>::Filled(Block));
  classification->Update();

  constexpr int blocks = Side / Block;
  double        right = 0;
  for (int i = 0; i < blocks * blocks; ++i)
  {
    right +=
      classification->GetOutput()->GetBufferPointer()[i] == Truth(i % blocks * Block, i / blocks * Block) ? 1 : 0;
  }
  return 100 * right / (blocks * blocks);
}

/** The diagonal, and then the real and imaginary parts of T12, T13 and T23. */
std::vector<RealImage::Pointer>
CoherencyBands(const std::string & path, const itk::Size<2> & size)
{
  const int  pixels = static_cast<int>(size[0] * size[1]);
  const auto powers = ReadNumpyBytes(path, "power", 3 * pixels);
  const auto coherences = ReadNumpyBytes(path, "coherence", 6 * pixels);
  const auto power = [&](int band, int i) { return std::pow(10.0, (powers[band * pixels + i] / 4.0 - 55) / 10); };

  std::vector<RealImage::Pointer> bands(9);
  for (int band = 0; band < 9; ++band)
  {
    const auto entry = [&](int i) {
      const double coherence = static_cast<std::int8_t>(coherences[(band - 3) * pixels + i]) / 63.0;
      return coherence * std::sqrt(power(band < 7 ? 0 : 1, i) * power(band < 5 ? 1 : 2, i));
    };
    bands[band] = Render<RealImage>([&](int i) { return band < 3 ? power(band, i) : entry(i); }, size);
  }
  return bands;
}

/** One labelled pixel in a hundred trains, and the others test. */
bool
SegmentFlevoland(const std::string & path)
{
  const itk::Size<2> size{ { 1024, 736 } };
  const auto         bands = CoherencyBands(path, size);
  const auto         truth = ReadNumpyBytes(path, "labels", size[0] * size[1]);
  std::mt19937       random(1);
  const auto         few =
    Render<LabelImage>([&](int i) { return random() % 100 == 0 ? truth[i] : mstree::UnknownLabel; }, size);

  const auto training = itk::MultiscaleTextureTrainingFilter<RealImage>::New();
  training->AddLabelledExample({ bands.begin(), bands.end() }, few);
  training->SetBandKind(mstree::BandKind::Polarimetric);
  const auto segmentation = itk::MultiscaleTextureSegmentationImageFilter<RealImage>::New();
  segmentation->SetModel(training->GetOutput());
  for (unsigned band = 0; band < bands.size(); ++band)
  {
    segmentation->SetBand(band, bands[band]);
  }
  segmentation->Update();

  double tested = 0;
  double right = 0;
  double confidence = 0;
  for (std::size_t i = 0; i < truth.size(); ++i)
  {
    if (truth[i] != few->GetBufferPointer()[i])
    {
      ++tested;
      right += segmentation->GetOutput()->GetBufferPointer()[i] == truth[i] ? 1 : 0;
      confidence += segmentation->GetConfidenceOutput()->GetBufferPointer()[i];
    }
  }
  std::printf(
    "Flevoland: %.1f%% of the pixels right, at a confidence of %.3f\n", 100 * right / tested, confidence / tested);
  return right >= 0.97 * tested && std::abs(confidence - right) <= 0.05 * tested;
}

} // namespace

int
main(int argc, char ** argv)
try
{
  std::mt19937   random(1);
  const Channels known = Simulate(random);
  const Channels unknown = Simulate(random);
  const double   single = PercentRight(SingleDecibels(known), SingleDecibels(unknown));
  const double   whitened = PercentRight(WhitenedDecibels(known), WhitenedDecibels(unknown));
  std::printf("Blocks of 16x16 classified right: %.1f%% from HH alone, %.1f%% after whitening\n", single, whitened);

  const char *      data = std::getenv("MSTREE_DATA_DIR");
  const std::string path = argc > 1 ? argv[1] : std::string(data != nullptr ? data : "") + "/texture/flevoland_t3.npz";
  const bool        hasFlevoland = argc > 1 || (data != nullptr && std::ifstream(path));
  if (!hasFlevoland)
  {
    std::printf("Flevoland is skipped: name its file, or set MSTREE_DATA_DIR.\n");
  }
  return (!hasFlevoland || SegmentFlevoland(path)) && whitened > single + 10 ? 0 : 1;
}
catch (const std::exception & error)
{
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
