// CfarTime GUARD RING prints the seconds that the CFAR filter takes on 4096² pixels of speckle, on one thread.

#include "itkTwoParameterCfarImageFilter.h"

#include <chrono>
#include <random>

int
main(int argc, char ** argv)
try
{
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  constexpr std::size_t          side = 4096;

  const auto image = itk::MultiscaleSarImage::New();
  image->SetRegions(itk::Size<2>::Filled(side));
  image->Allocate();
  std::mt19937                         random(1);
  std::exponential_distribution<float> power;
  std::generate_n(image->GetBufferPointer(), side * side, [&] { return 10 * std::log10(power(random)); });

  const auto filter = itk::TwoParameterCfarImageFilter<itk::MultiscaleSarImage>::New();
  filter->SetInput(image);
  filter->SetGuard(std::stod(arguments.at(0)));
  filter->SetRing(std::stod(arguments.at(1)));
  filter->SetNumberOfWorkUnits(1);
  const auto start = std::chrono::steady_clock::now();
  filter->Update();
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
