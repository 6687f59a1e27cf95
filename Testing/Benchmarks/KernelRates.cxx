// Prints the useful GFLOP/s of the lane kernels, on matrices of the size that is given, in the cache.

#include "LaneArena.h"

#include <chrono>
#include <functional>
#include <iostream>
#include <string>

int
main(int argc, char ** argv)
try
{
  using namespace mstree::detail;
  const std::ptrdiff_t n = std::stol(std::vector<std::string>(argv, argv + argc).at(1));
  const LaneKernels &  kernels = ChosenKernels();
  LaneArena            arena(kernels.lanes);
  const LaneMatrix     factor = arena.New(n, n);
  const LaneMatrix     other = arena.New(n, n);
  const LaneMatrix     out = arena.New(n, n);
  const LaneMatrix     reciprocals = arena.New(n);
  // The identity is its own factor, so the kernels can be repeated in place.
  for (std::ptrdiff_t i = 0; i < n; ++i)
  {
    std::fill_n(factor.At(i, i), kernels.lanes, 1.0);
  }
  const auto print = [&](double operations, const std::function<void()> & kernel) {
    constexpr int repeats = 50000;
    const auto    start = std::chrono::steady_clock::now();
    for (int i = 0; i < repeats; ++i)
    {
      kernel();
    }
    const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
    std::cout << operations * static_cast<double>(n * n * n * kernels.lanes) * repeats / time.count() << '\n';
  };
  print(2, [&] { kernels.addProduct(out, Zero, factor.Transposed(), other, Dense); });
  print(1.0 / 3, [&] { kernels.factor(factor, reciprocals, 1e-14); });
  print(1, [&] { kernels.solve(factor, reciprocals, other); });
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
