// Luettgen's experiment on the left 256 columns of Quam's Yosemite sequence (2.3.2). The data's folder is the argument,
// or else MSTREE_DATA_DIR/flow/Yosemite; it holds frame10.png, frame11.png and flow10.flo.

#include "FlowExperiment.h"
#include "mstree/RasterFile.h"

#include <cstdlib>

int
main(int argc, char ** argv)
try
{
  const char * data = std::getenv("MSTREE_DATA_DIR");
  if (argc < 2 && data == nullptr)
  {
    std::printf("Skipped: name the sequence's folder, or set MSTREE_DATA_DIR.\n");
    return 77;
  }
  const std::string folder = argc > 1 ? argv[1] : data + std::string("/flow/Yosemite");
  const auto        at = [](const mstree::Raster & raster, std::size_t band, unsigned x, unsigned y) {
    return raster.bands.at(band).values.at(mstree::LinearIndex({ x, y, 0 }, raster.grid.size));
  };
  const auto frame = [&](const char * name) {
    const mstree::Raster raster = mstree::ReadRaster(folder + name);
    return MakeImage<Frame>(256, 252, [&](unsigned x, unsigned y) { return at(raster, 0, x, y); });
  };
  const mstree::Raster flow = mstree::ReadRaster(folder + "/flow10.flo");
  const auto           truth = MakeImage<Flow>(256, 252, [&](unsigned x, unsigned y) {
    return Flow::PixelType(std::array{ at(flow, 0, x, y), at(flow, 1, x, y) }.data());
  });

  const FlowExperiment experiment(frame("/frame10.png"), frame("/frame11.png"), truth, 2500);
  experiment.constraint->SetIntensityRange(255);
  return experiment.Compare(100, 10, { 0.76, 0.79, 0.79, 0.78 }, { 0.68, 0.81, 0.78, 0.69 }) ? 0 : 1;
}
catch (const std::exception & error)
{
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
