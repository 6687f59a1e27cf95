// Terrain classes from polarimetric SAR, as in 4.5 of Luettgen and Willsky, "Likelihood Calculation for a Class of
// Multiscale Stochastic Models, with Application to Texture Discrimination": whiten, take decibels, classify blocks.
// The scenes are simulated, so that the truth is known.

#include "itkMultiscaleTextureClassificationImageFilter.h"
#include "itkMultiscaleTextureTrainingFilter.h"
#include "itkPolarimetricWhiteningImageFilter.h"

#include <cstdio>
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
Render(const TValue & value)
{
  const auto image = TImage::New();
  image->SetRegions(itk::Size<2>::Filled(Side));
  image->Allocate();
  for (int i = 0; i < Side * Side; ++i)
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

} // namespace

int
main()
try
{
  std::mt19937   random(1);
  const Channels known = Simulate(random);
  const Channels unknown = Simulate(random);
  const double   single = PercentRight(SingleDecibels(known), SingleDecibels(unknown));
  const double   whitened = PercentRight(WhitenedDecibels(known), WhitenedDecibels(unknown));
  std::printf("Blocks of 16x16 classified right: %.1f%% from HH alone, %.1f%% after whitening\n", single, whitened);
  return whitened > single + 10 ? 0 : 1;
}
catch (const std::exception & error)
{
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
