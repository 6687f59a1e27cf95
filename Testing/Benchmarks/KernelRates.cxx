// Prints the hot kernels' rates, each beside the peak that bounds it, as lines of: name; rate; peak; unit.

#include "FlowKernels.h"
#include "mstree/detail/IncrementTree.h"
#include "LaneArena.h"

#include <chrono>
#include <iostream>
#include <string>

#define MSTREE_KERNELS "PeakKernel.inc"
#include "mstree/detail/ForEachTarget.h"

namespace mstree::detail
{
namespace
{
using Work = std::function<void()>;

/** An amount of work, and a function that does it. */
struct Job
{
  double amount;
  Work   run;
};

/** The two take turns, and each keeps its best time. */
void
Print(const std::string & name, const std::array<Job, 2> & kernelAndPeak, const char * unit)
{
  std::array<double, 2> rates{};
  for (std::size_t turn = 0; turn < 30; ++turn)
  {
    const Job & job = kernelAndPeak[turn % 2];
    const auto  start = std::chrono::steady_clock::now();
    job.run();
    const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
    rates[turn % 2] = std::max(rates[turn % 2], job.amount / time.count());
  }
  std::cout << name << ';' << rates[0] << ';' << rates[1] << ';' << unit << '\n';
}

/** On matrices in the cache, against the peak of arithmetic. */
void
PrintLaneKernels(std::ptrdiff_t n)
{
  const LaneKernels & kernels = ChosenKernels();
  LaneArena           arena(kernels.width);
  const LaneMatrix    factor = arena.New(n, n);
  const LaneMatrix    other = arena.New(n, n);
  const LaneMatrix    out = arena.New(n, n);
  const LaneMatrix    reciprocals = arena.New(n);
  // The identity is its own factor, so the kernels can be repeated in place.
  for (std::ptrdiff_t i = 0; i < n; ++i)
  {
    std::fill_n(factor.At(i, i), kernels.lanes, 1.0);
  }
  const auto spin = [&] { return MSTREE_CHOSEN(MultiplyAndAdd)(0.5, out.data); };
  const Job  peak{ spin(), spin };
  const auto print = [&](const std::string & name, double operationsPerCube, const Work & kernel) {
    constexpr int repeats = 2000;
    const Job     job{ operationsPerCube * static_cast<double>(n * n * n * kernels.lanes) * repeats, [&] {
                    for (int i = 0; i < repeats; ++i)
                    {
                      kernel();
                    }
                  } };
    Print(name + ", " + std::to_string(n) + " rows", { job, peak }, "GFLOP/s");
  };
  print("Product", 2, [&] { kernels.addProduct(out, Zero, factor.Transposed(), other, Dense); });
  print("Cholesky factor", 1.0 / 3, [&] { kernels.factor(factor, reciprocals, 1e-14); });
  print("Triangular solve", 1, [&] { kernels.solve(factor, reciprocals, other); });
}

/** On planes far larger than the cache, against the peak of memory. Each number that must be read or written counts
 * once. */
void
PrintFlowKernels()
{
  const Index          size{ 4096, 4096, 1 };
  const double         planeBytes = sizeof(float) * static_cast<double>(PixelCount(size));
  const FlowKernels    kernels = ChooseFlowKernels(2);
  PlaneArena           arena(0);
  IncrementTree<float> tree(arena, 2, size, { 1, 1, 1 });
  const auto &         nodes = tree.Levels().front().nodes;
  const auto           newPlane = [&](float value) {
    const FloatPlane plane = arena.New<float>(size);
    std::fill_n(plane.data - 2, plane.Stride() * size[1], value);
    return plane;
  };
  const FloatPlane image = newPlane(1);
  const FloatPlane warped = newPlane(1);
  const FloatPlane weight = newPlane(1);
  const FlowPlanes flow{ newPlane(0.3F), newPlane(1.6F) };
  const FloatPlane scratch = arena.New<float>({ size[0], 5, 1 });

  const auto byRows = [&](double planes, const std::function<void(std::ptrdiff_t y)> & row) {
    return Job{ planes * planeBytes, [=] { ForEachRow({}, size, [&](std::ptrdiff_t y, auto, auto) { row(y); }); } };
  };
  const Job  peak = byRows(8, [&](std::ptrdiff_t y) {
    const std::array rows{ nodes[0].Row(y, 0), nodes[1].Row(y, 0), nodes[2].Row(y, 0), nodes[3].Row(y, 0) };
    for (std::ptrdiff_t x = 0; x < size[0]; x += WidestPack)
    {
      for (float * row : rows)
      {
        row[x] = 0; // One number moves its whole cache line in and out.
      }
    }
  });
  const auto print = [&](const char * name, const Job & job) { Print(name, { job, peak }, "GB/s"); };
  const auto around = [&](std::ptrdiff_t y) {
    return std::array<const float *, 5>{
      image.Row(y - 2, 0), image.Row(y - 1, 0), image.Row(y, 0), image.Row(y + 1, 0), image.Row(y + 2, 0)
    };
  };
  const auto warpRow = [&](std::ptrdiff_t y) {
    return WarpRow{ image,
                    y,
                    0,
                    { flow[0].Row(y, 0), flow[1].Row(y, 0) },
                    { 1, 1, 1 },
                    1,
                    0,
                    image.Row(y, 0),
                    warped.Row(y, 0),
                    weight.Row(y, 0) };
  };
  print("Flow, median", byRows(2, [&](std::ptrdiff_t y) { kernels.median(warped.Row(y, 0), around(y), scratch); }));
  print("Flow, softening",
        byRows(2, [&](std::ptrdiff_t y) { kernels.soften(warped.Row(y, 0), around(y), 1, size[0]); }));
  print("Flow, linear warp", byRows(5, [&](std::ptrdiff_t y) { kernels.warpLinear(warpRow(y)); }));
  print("Flow, cubic warp", byRows(5, [&](std::ptrdiff_t y) { kernels.warpCubic(warpRow(y)); }));
  const Job constrain = byRows(10, [&](std::ptrdiff_t y) {
    ConstraintRow row{ image, warped, flow, y, 0, { 1, 1, 1 }, 1, 0, weight.Row(y, 0), {} };
    std::transform(nodes.begin(), nodes.begin() + NodeNumbers(2), row.node.begin(), [y](const FloatPlane & plane) {
      return plane.Row(y, 0);
    });
    kernels.constrain(row);
  });
  print("Flow, constraints", constrain);

  // Each way, a level reads and writes its 5 planes, and meets 6 of its parents', which are a quarter as large.
  print("Flow, tree up and down",
        { 2 * (10 + 6.0 / 4) * 4 / 3 * planeBytes, [&] {
           tree.Up([](std::size_t) { return IncrementTree<float>::Increment{}; }, [](auto, auto, auto) {}, {});
           tree.Down(true, {}, {});
         } });
}

} // namespace
} // namespace mstree::detail

int
main()
try
{
  mstree::detail::PrintLaneKernels(16);
  mstree::detail::PrintLaneKernels(32);
  mstree::detail::PrintFlowKernels();
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
