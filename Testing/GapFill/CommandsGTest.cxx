#include "CommandLine/Commands.h"
#include "mstree/Geography.h"

#include <nlohmann/json.hpp>

namespace mstree::test
{
namespace
{

TEST_F(Commands, GiveTheClosedFormsOfAWhitePrior)
{
  const Raster input = GappyRaster({ 30, 20, 1 });
  WriteRaster("in.mha", input);
  WriteWhitePrior();
  ASSERT_EQ(Run("fill in.mha f.mha --stddev fs.mha --prior white.json --overlap 0 --quiet --report r.json"), 0);
  EXPECT_EQ(Contents("err.txt") + Contents("out.txt"), "");
  ASSERT_EQ(Run("likelihood in.mha --prior white.json"), 0);

  const std::array results{ Values("f.mha"), Values("fs.mha") };
  double           logLikelihood = 0;
  for (std::size_t i = 0; i < 600; ++i)
  {
    const double y = input.bands[0].values[i];
    const auto   expected = std::isnan(y) ? std::array{ 10.0, 2.0 } : std::array{ y, std::sqrt(1.75) };
    for (std::size_t output = 0; output < 2; ++output)
    {
      ASSERT_NEAR(results[output][i], expected[output], 1e-5) << output;
    }
    logLikelihood -= std::isnan(y) ? 0 : ((y - 10) * (y - 10) / 4 + std::log(32 * std::atan(1.0))) / 2;
  }
  EXPECT_NEAR(std::stod(Contents("out.txt")) / logLikelihood, 1, 1e-10);

  const auto report = nlohmann::json::parse(Contents("r.json"));
  EXPECT_LT(report["seconds"]["sweeps"].get<double>(), report["seconds"]["compute"].get<double>());
  EXPECT_TRUE(report["instruction_set"].is_string());
}

TEST_F(Commands, ASavedPriorAndAnyThreadsGiveTheSameFill)
{
  WriteRaster("in.nii.gz", GappyRaster({ 24, 20, 9 }));
  ASSERT_EQ(Run("fill in.nii.gz a.mha --threads 1 --save-prior saved.json --plot a.png"), 0);
  ASSERT_EQ(Run("fit in.nii.gz fitted.json --plot b.png"), 0);
  ASSERT_EQ(Run("fill in.nii.gz b.mha --threads 3 --prior fitted.json"), 0);
  EXPECT_EQ(Contents("saved.json"), Contents("fitted.json"));
  EXPECT_EQ(Values("a.mha"), Values("b.mha"));
  EXPECT_EQ(ReadRaster("a.png").bands.size(), 3U);
}

TEST_F(Commands, FillKeepsAGeoTiffWhole)
{
  if (MSTREE_HAS_GDAL == 0)
  {
    GTEST_SKIP() << "built without GDAL";
  }
  Raster input = GappyRaster({ 40, 30, 1 }, 2);
  input.type = SampleType::Int16;
  input.geoTransform = { 500000, 30, 2, 4e6, 2, -30 };
  input.crs = R"(GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],)"
              R"(UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]])";
  for (Band & band : input.bands)
  {
    band.scale = 0.02;
    band.offset = 273;
    band.noData = -32768;
  }
  WriteRaster("in.TIF", input);
  ASSERT_EQ(Run("fill in.TIF in.TIF --stddev sd.tif"), 0) << Contents("err.txt");

  const Raster output = ReadRaster("in.TIF");
  EXPECT_EQ(output.type, input.type);
  EXPECT_EQ(output.geoTransform, input.geoTransform);
  EXPECT_NE(output.crs.find("4326"), std::string::npos);
  const Band & band = output.bands.at(1);
  EXPECT_EQ(std::tie(band.scale, band.offset, band.noData),
            std::tie(input.bands[1].scale, input.bands[1].offset, input.bands[1].noData));
  for (std::size_t i = 0; i < band.values.size(); ++i)
  {
    const double before = input.bands[1].values[i];
    ASSERT_TRUE(std::isnan(before) ? std::abs(band.values[i]) < 130 : band.values[i] == before);
  }
  // The noise is 2.6 stored units.
  EXPECT_NEAR(Values("sd.tif")[605], 0.02 * 3.5, 0.03);
}

/** One ring round the pole, or a band as wide on a plane. */
void
WriteRing(const std::string & path, bool isGeographic)
{
  Raster ring = GappyRaster({ 2880, 512, 1 });
  ring.geoTransform = { -180, 0.125, 0, 85, 0, -0.125 };
  ring.crs = CrsFromText(isGeographic ? "EPSG:4326" : "EPSG:3857");
  WriteRaster(path, ring);
}

TEST_F(Commands, WindowsTakeAPolygonAsTheDomainAndCountTheCopiesOfAGlobe)
{
  if (MSTREE_HAS_GDAL == 0)
  {
    GTEST_SKIP() << "built without GDAL";
  }
  WriteWhitePrior();
  WriteRing("ring.tif", true);
  WriteRing("flat.tif", false);
  const auto least = [](const std::string & arguments) {
    EXPECT_EQ(Run(arguments + " --max-memory 1M"), 1);
    const std::string text = Contents("err.txt");
    return std::stoi(text.substr(text.rfind(' ')));
  };
  const std::string options = " --prior white.json --preset fast --stddev sd.tif";
  EXPECT_GT(least("fill ring.tif b.tif" + options), least("fill flat.tif b.tif" + options));

  std::ofstream("sea.geojson") << R"({"type": "Polygon", "coordinates": [[[-90, 9], [99, 20], [0, 80], [-90, 9]]]})";
  const std::string fill = "fill ring.tif b.tif --domain sea.geojson" + options;
  ASSERT_EQ(Run(fill), 0) << Contents("err.txt");
  const std::vector<double> whole = Values("sd.tif");
  ASSERT_EQ(Run(fill + " --max-memory " + std::to_string(least(fill)) + "M"), 0) << Contents("err.txt");
  EXPECT_NE(Contents("err.txt").find("by windows"), std::string::npos);
  const std::vector<double> pieces = Values("sd.tif");
  for (std::size_t i = 0; i < whole.size(); ++i)
  {
    ASSERT_EQ(std::isnan(pieces[i]), std::isnan(whole[i])) << i;
  }
  EXPECT_TRUE(std::isnan(pieces[0]) && pieces[256 * 2880 + 1440] > 0);
}

TEST_F(Commands, HandleConstantImagesSingleRowsAndMasks)
{
  Raster constant = GappyRaster({ 20, 20, 1 });
  Raster mask = constant;
  for (std::size_t i = 0; i < 400; ++i)
  {
    mask.bands[0].values[i] = i % 3 == 0 ? 0 : 1;
    constant.bands[0].values[i] = i % 3 == 0 ? -5 : 42;
  }
  WriteRaster("constant.mha", constant);
  WriteRaster("mask.mha", mask);
  ASSERT_EQ(Run("fill constant.mha a.mha --mask mask.mha --stddev sd.mha --plot a.png"), 0);
  EXPECT_EQ(Values("a.mha"), std::vector<double>(400, 42));
  EXPECT_EQ(Values("sd.mha"), std::vector<double>(400, 0));

  WriteRaster("row.mha", GappyRaster({ 300, 1, 1 }));
  ASSERT_EQ(Run("fill row.mha b.mha --plot b.png"), 0);
  EXPECT_NEAR(Values("b.mha")[10], 100 * std::sin(2.0) + 4, 10);
}

TEST_F(Commands, SamplesFollowTheSeedAndThePrior)
{
  WriteWhitePrior();
  for (const char * arguments : { "a.mha --seed 1", "b.mha --seed 1 --threads 1", "c.mha --seed 2" })
  {
    ASSERT_EQ(Run(std::string("sample --prior white.json --size 100x80 ") + arguments), 0);
  }
  EXPECT_EQ(Values("a.mha"), Values("b.mha"));
  EXPECT_NE(Values("a.mha"), Values("c.mha"));
  double variance = 0;
  for (const double value : Values("a.mha"))
  {
    variance += (value - 10) * (value - 10) / 8000;
  }
  EXPECT_NEAR(variance, 3, 0.2);
}

TEST_F(Commands, FailClearlyAndLeaveOutputsAlone)
{
  Raster empty = GappyRaster({ 20, 20, 1 });
  WriteRaster("in.mha", empty);
  empty.bands[0].values.assign(400, NAN);
  WriteRaster("empty.mha", empty);
  WriteRaster("small.mha", GappyRaster({ 20, 10, 1 }));
  std::ofstream("bad.json") << "{";
  std::ofstream("out.mha") << "precious";

  ExpectFailure("fill empty.mha out.mha", 1, "no pixel is measured");
  ExpectFailure("fill absent.mha out.mha", 1, "absent.mha");
  ExpectFailure("fill in.mha out.mha --mask small.mha", 1, "20x10");
  ExpectFailure("fill in.mha out.mha --prior bad.json", 1, "bad.json");
  ExpectFailure("fill in.mha out.mha --stddev nowhere/sd.mha", 1, "nowhere");
  ExpectFailure("fill in.mha out.mha --stddev out.mha", 2, "out.mha");
  ExpectFailure("fill in.mha out.mha --overlap 0.9", 2, "--overlap");
  ExpectFailure("fill in.mha out.xyz", 2, "extension");
  ExpectFailure("fill in.mha", 2, "OUT");
  ExpectFailure("sample out.mha --prior bad.json --size 9999999x9999999", 2, "memory");
  EXPECT_EQ(Contents("out.mha"), "precious");
}

TEST_F(Commands, BeatTheBestCompetitionEntryOnTheSatelliteImageAndReadDicom)
{
  const char * folder = std::getenv("MSTREE_DATA_DIR");
  if (folder == nullptr || MSTREE_HAS_GDAL == 0)
  {
    GTEST_SKIP() << "this needs MSTREE_DATA_DIR and GDAL";
  }
  const std::string data = folder;
  ASSERT_EQ(Run("fill '" + data + "/geo/satellite_train.tif' filled.tif --stddev sd.tif"), 0);
  const std::array images{ Values(data + "/geo/satellite_train.tif"),
                           Values(data + "/geo/satellite_truth.tif"),
                           Values("filled.tif"),
                           Values("sd.tif") };
  const auto & [train, truth, filled, deviation] = images;
  double squares = 0;
  double covered = 0;
  double count = 0;
  for (std::size_t i = 0; i < train.size(); ++i)
  {
    if (std::isnan(train[i]) && !std::isnan(truth[i]))
    {
      squares += std::pow(filled[i] - truth[i], 2);
      covered += std::abs(filled[i] - truth[i]) < 1.96 * deviation[i] ? 1 : 0;
      ++count;
    }
  }
  EXPECT_LT(std::sqrt(squares / count), 1.53);
  EXPECT_NEAR(covered / count, 0.95, 0.02);

  ASSERT_EQ(Run("fill '" + data + "/medical/cardiac/dicom_ed' heart.mha --preset fast"), 0) << Contents("err.txt");
  EXPECT_EQ(ReadRaster("heart.mha").grid.size[2], 9);
}

} // namespace
} // namespace mstree::test
