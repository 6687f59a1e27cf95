#ifndef mstree_FlowExperiment_h
#define mstree_FlowExperiment_h

// What the experiments of chapter 2 of Luettgen, "Image Processing with Multiscale Stochastic Models", share.

#include "itkBrightnessConstraintImageFilter.h"
#include "itkHornSchunckImageFilter.h"
#include "itkMultiscaleRegularizationImageFilter.h"

#include <cstdio>

using Frame = itk::Image<double, 2>;
using Flow = itk::MultiscaleDisplacementField<2>;

template <typename TImage, typename TValue>
typename TImage::Pointer
MakeImage(unsigned width, unsigned height, const TValue & value)
{
  auto image = TImage::New();
  image->SetRegions(itk::Size<2>{ { width, height } });
  image->Allocate();
  for (unsigned y = 0; y < height; ++y)
  {
    for (unsigned x = 0; x < width; ++x)
    {
      image->SetPixel({ { x, y } }, value(x, y));
    }
  }
  return image;
}

/** Two frames with their true flow, and the thesis's three filters on them. */
struct FlowExperiment
{
  FlowExperiment(const Frame * first, const Frame * second, const Flow * trueFlow, double hornSchunckNoise)
    : truth(trueFlow)
  {
    constraint->SetFixedImage(first);
    constraint->SetMovingImage(second);
    tree->SetInput(constraint->GetOutput());
    tree->SetDifferenceImage(constraint->GetDifferenceOutput());
    tree->SetNoiseVarianceImage(constraint->GetNoiseVarianceOutput());
    relaxation->SetInput(constraint->GetOutput());
    relaxation->SetDifferenceImage(constraint->GetDifferenceOutput());
    relaxation->SetNoiseVariance(hornSchunckNoise);
  }

  double
  RmsError(Flow * flow) const
  {
    flow->Update();
    const auto pixels = truth->GetBufferedRegion().GetNumberOfPixels();
    double     sum = 0;
    for (std::size_t i = 0; i < pixels; ++i)
    {
      sum += (flow->GetBufferPointer()[i] - truth->GetBufferPointer()[i]).GetSquaredNorm();
    }
    return std::sqrt(sum / static_cast<double>(pixels));
  }

  /** Of Horn and Schunck's method, the tree, the filtered tree, and the tree followed by relaxation. */
  using Errors = std::array<double, 4>;

  /** Prints the four methods' errors beside the thesis's. Returns whether none is above its figure in
   *  Documentation/Papers.md, which guards against a regression and does not say that the thesis is matched. */
  [[nodiscard]] bool
  Compare(unsigned iterationsFromZero, unsigned iterationsFromTree, const Errors & thesis, const Errors & manual) const
  {
    Errors errors{};
    relaxation->SetNumberOfIterations(iterationsFromZero);
    errors[0] = RmsError(relaxation->GetOutput());
    errors[1] = RmsError(tree->GetOutput());
    relaxation->SetInitialDisplacementField(tree->GetOutput());
    relaxation->SetNumberOfIterations(iterationsFromTree);
    errors[3] = RmsError(relaxation->GetOutput());
    tree->PostFilterOn();
    errors[2] = RmsError(tree->GetOutput());

    constexpr std::array names{ "Horn and Schunck", "tree", "tree, filtered", "tree, then SOR" };
    constexpr double     rounding = 0.005; // Both tables have two decimals.
    bool                 holds = true;
    unsigned             worse = 0;
    std::printf("RMS error in pixels  here  thesis  difference\n");
    for (std::size_t i = 0; i < names.size(); ++i)
    {
      std::printf("%-19s %5.2f  %6.2f  %+9.0f%%\n", names[i], errors[i], thesis[i], 100 * (errors[i] / thesis[i] - 1));
      worse += errors[i] > thesis[i] + rounding ? 1 : 0;
      holds = holds && errors[i] < manual[i] + rounding;
    }
    std::printf("Worse than the thesis in %u of %zu methods.\n", worse, names.size());
    return holds;
  }

  Flow::ConstPointer                                   truth;
  itk::BrightnessConstraintImageFilter<Frame>::Pointer constraint = itk::BrightnessConstraintImageFilter<Frame>::New();
  itk::MultiscaleRegularizationImageFilter<Frame>::Pointer tree =
    itk::MultiscaleRegularizationImageFilter<Frame>::New();
  itk::HornSchunckImageFilter<Frame>::Pointer relaxation = itk::HornSchunckImageFilter<Frame>::New();
};

/** The thesis's (2.23) turned by a degree, at 64 pixels a side. A larger one turns less, so that it moves as far. */
inline FlowExperiment
Rotation(unsigned side)
{
  const double zoom = side / 64.0;
  const double angle = std::atan(1.0) / 45 / zoom;
  const auto   turned = [=](double x, double y, double by) {
    x = (x + 1) / zoom - 23;
    y = (y + 1) / zoom - 28;
    return std::array{ std::cos(by) * x - std::sin(by) * y, std::sin(by) * x + std::cos(by) * y };
  };
  const auto frame = [&](double by) {
    return MakeImage<Frame>(side, side, [&](double column, double row) {
      const auto [x, y] = turned(column, row, -by);
      return std::sin(std::atan2(x, y)) * std::exp(-(x * x / 1000 + y * y / 500) / 2);
    });
  };
  const auto truth = MakeImage<Flow>(side, side, [&](double x, double y) {
    return (Flow::PixelType(turned(x, y, angle).data()) - Flow::PixelType(turned(x, y, 0).data())) * zoom;
  });
  return { frame(0), frame(angle), truth, 100 };
}

#endif
