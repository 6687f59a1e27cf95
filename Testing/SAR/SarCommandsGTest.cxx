#include "CommandLine/Commands.h"
#include "SAR/Speckle.h"
#include "mstree/SarFile.h"

#include <nlohmann/json.hpp>

namespace mstree::test
{
namespace
{

void
WriteComplex(const std::string & path, const SpeckleScene & scene)
{
  Raster raster{ { 2, { scene.width, scene.height, 1 } }, SampleType::Float32, { {}, {} }, {}, {}, {} };
  raster.grid.step[0][0] = raster.grid.step[1][1] = 0.3;
  for (const std::complex<double> z : scene.values)
  {
    raster.bands[0].values.push_back(z.real());
    raster.bands[1].values.push_back(z.imag());
  }
  WriteRaster(path, raster);
}

/** An uncompressed GeoTIFF of complex 16-bit integers, at 0.3 m in UTM zone 31 north, from the equator at 3° east. */
void
WriteComplexTiff(const std::string & path, const SpeckleScene & scene)
{
  std::ofstream file(path, std::ios::binary);
  const auto put = [&](auto... values) { (file.write(reinterpret_cast<const char *>(&values), sizeof(values)), ...); };
  const auto tag = [&](short name, short type, int count, int value) { put(name, type, count, value); };
  put(short{ 0x4949 }, short{ 42 }, 8, short{ 9 });
  tag(256, 4, 1, scene.width);
  tag(257, 4, 1, scene.height);
  tag(258, 3, 1, 32);
  tag(273, 4, 1, 218);
  tag(279, 4, 1, 4 * scene.width * scene.height);
  tag(339, 3, 1, 5);
  tag(-31986, 12, 3, 122);
  tag(-31614, 12, 6, 146);
  tag(-30801, 3, 12, 194);
  put(0,
      0.3,
      0.3,
      0.0,
      0.0,
      0.0,
      0.0,
      500000.0,
      0.0,
      0.0,
      std::array<short, 12>{ 1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32631 });
  for (const std::complex<double> z : scene.values)
  {
    put(static_cast<short>(std::lround(40 * z.real())), static_cast<short>(std::lround(40 * z.imag())));
  }
}

std::vector<std::string>
Lines(const std::string & path)
{
  std::vector<std::string> lines;
  std::ifstream            file(path);
  for (std::string line; std::getline(file, line);)
  {
    lines.push_back(line);
  }
  return lines;
}

/** Has 30 chips, some grass, a model of them, and a scene with one vehicle. */
class SarCommands : public Commands
{
protected:
  void
  SetUp() override
  {
    Commands::SetUp();
    for (unsigned seed = 0; seed < 30; ++seed)
    {
      WriteComplex("chip" + std::to_string(seed) + ".mha", SpeckleScene::Chip(seed));
    }
    WriteComplex("grass.nrrd", { 100, 100, 50 });
    scene.AddVehicle(130, 60);
    WriteComplex("scene.mha", scene);
    ASSERT_EQ(Run("sar train m.json --man-made chip*.mha --clutter grass.nrrd"), 0) << Contents("err.txt");
  }

  SpeckleScene scene{ 200, 150, 52 };
};

TEST_F(SarCommands, AModelIsReadAsItWasWritten)
{
  EXPECT_EQ(SarModelToJson(ReadSarModel("m.json")), Contents("m.json"));
}

TEST_F(SarCommands, TrainingDoesNotDependOnTheThreads)
{
  ASSERT_EQ(Run("sar train one.json --man-made chip*.mha --clutter grass.nrrd --threads 1 --plot t.png"), 0);
  EXPECT_EQ(Contents("one.json"), Contents("m.json"));
}

TEST_F(SarCommands, AVehicleScoresHigh)
{
  ASSERT_EQ(Run("sar score m.json chip0.mha"), 0) << Contents("err.txt");
  const std::vector<std::string> scores = Lines("out.txt");
  ASSERT_EQ(scores.size(), 2U);
  EXPECT_EQ(scores[0].rfind("file,discriminant,", 0), 0U);
  EXPECT_GT(std::stod(scores[1].substr(10)), 100);
}

TEST_F(SarCommands, AFilesNameStaysText)
{
  WriteComplex("=a,\"b.mha", { 32, 32, 51 });
  ASSERT_EQ(Run("sar score m.json '=a,\"b.mha'"), 0) << Contents("err.txt");
  EXPECT_EQ(Lines("out.txt").at(1).rfind("\"'=a,\"\"b.mha\",-", 0), 0U) << Contents("out.txt");
}

TEST_F(SarCommands, TheRocSeparatesVehiclesFromGrass)
{
  ASSERT_EQ(Run("sar roc m.json roc.csv --man-made chip*.mha --clutter grass.nrrd --plot roc.png"), 0);
  EXPECT_NE(Contents("out.txt").find("30 chips, 9 windows of clutter, area under the ROC 1\n"), std::string::npos);
}

TEST_F(SarCommands, TheVehicleIsDetectedWhereItIs)
{
  ASSERT_EQ(Run("sar detect m.json scene.mha found.csv --map map.mha --plot found.png"), 0) << Contents("err.txt");
  ASSERT_EQ(Lines("found.csv").size(), 2U);
  EXPECT_NEAR(std::stod(Lines("found.csv")[1]), 130, 3);
  EXPECT_GT(Values("map.mha").at(130 + 200 * 60), 100);
}

TEST_F(SarCommands, GeoJsonHasLongitudesAndLatitudes)
{
  ExpectFailure("sar detect m.json scene.mha found.geojson", 1, "longitudes and latitudes need");
  if (MSTREE_HAS_GDAL)
  {
    WriteComplexTiff("scene.tif", scene);
    ASSERT_EQ(Run("sar detect m.json scene.tif found.GeoJSON"), 0) << Contents("err.txt");
    const auto place = nlohmann::json::parse(Contents("found.GeoJSON")).at("features").at(0)["geometry"]["coordinates"];
    EXPECT_NEAR((place[0].get<double>() - 3) * 111275, 130 * 0.3, 1);
    EXPECT_NEAR(place[1].get<double>() * 110530, -60 * 0.3, 1);
    EXPECT_THROW(ReadRaster("scene.tif"), Error);
  }
}

TEST_F(SarCommands, UnfitImagesAreRefused)
{
  WriteRaster("amplitude.mha", GappyRaster({ 90, 90, 1 }));
  WriteComplex("small.mha", { 32, 32, 51 });
  ExpectFailure("sar score m.json amplitude.mha", 1, "needs phase");
  ExpectFailure("sar detect m.json small.mha x.csv", 1, "smaller than the CFAR stencil");
  ExpectFailure("sar whiten chip1.mha grass.nrrd chip3.mha w.mha", 1, "HV");
}

TEST_F(SarCommands, FailedTrainingNamesItsCauseAndLeavesNoFile)
{
  const std::string train = "sar train x.json --clutter grass.nrrd --man-made ";
  ExpectFailure(train + "chip1.mha chip2.mha", 1, "too few");
  ExpectFailure(train + "chip1.mha chip1.mha chip1.mha chip1.mha chip1.mha", 1, "singular");
  ExpectFailure(train + "chip*.mha --window 128", 1, "chip0.mha");
  ExpectFailure(train + "chip*.mha --features size", 2, "none of");
  EXPECT_FALSE(std::filesystem::exists("x.json"));
}

TEST_F(SarCommands, ThePapersModelScoresButCannotDetect)
{
  std::ofstream("paper.json") << R"({"format": "mstree", "version": 1, "kind": "sar", "preset": "paper"})";
  EXPECT_EQ(Run("sar score paper.json chip0.mha"), 0);
  ExpectFailure("sar detect paper.json scene.mha x.csv", 1, "cannot detect");
  EXPECT_FALSE(std::filesystem::exists("x.csv"));
}

TEST_F(SarCommands, TheWhitenedMeanIsThree)
{
  ASSERT_EQ(Run("sar whiten chip1.mha chip2.mha chip3.mha w.mha --plot w.png"), 0) << Contents("err.txt");
  const std::vector<double> whitened = Values("w.mha");
  EXPECT_NEAR(std::accumulate(whitened.begin(), whitened.end(), 0.0), 3 * 96 * 96, 0.1);
}

} // namespace
} // namespace mstree::test
