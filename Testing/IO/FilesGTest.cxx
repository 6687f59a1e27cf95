#include "IO/Scratch.h"
#include "mstree/PriorFile.h"

namespace mstree::test
{
namespace
{
using RasterFiles = Scratch;

TEST_F(RasterFiles, KeepValuesGapsAndGeometry)
{
  Raster volume = GappyRaster({ 9, 7, 5 });
  volume.grid.origin = { 10, -20, 5 };
  volume.grid.step = { { { 0.3, 0.4, 0 }, { -1.6, 1.2, 0 }, { 0, 0, 3 } } };
  for (const char * name : { "a.mha", "b.MHA", "c.mhd", "d.nrrd", "e.nii", "f.NII.GZ", "g.h5" })
  {
    if (RasterExtension(name).empty()) // Its module is switched off.
    {
      continue;
    }
    SCOPED_TRACE(name);
    WriteRaster(name, volume);
    const Raster read = ReadRaster(name);
    EXPECT_TRUE(SameValues(read.bands.at(0).values, volume.bands[0].values));
    for (unsigned i = 0; i < 3; ++i)
    {
      EXPECT_NEAR(read.grid.Position({ 8, 6, 4 })[i], volume.grid.Position({ 8, 6, 4 })[i], 1e-4);
    }
  }
}

TEST_F(RasterFiles, TruncatedFilesAreRefused)
{
  for (const char * name : { "a.mha", "b.nrrd", "c.nii", "d.nii.gz", "e.tif", "f.h5", "g.vtk" })
  {
    if (RasterExtension(name).empty())
    {
      continue;
    }
    WriteRaster(name, GappyRaster({ 90, 70, 1 }));
    std::filesystem::resize_file(name, std::filesystem::file_size(name) / 2);
    EXPECT_THROW(ReadRaster(name), Error) << name;
    std::filesystem::resize_file(name, 0);
    EXPECT_THROW(ReadRaster(name), Error) << name;
  }
}

TEST_F(RasterFiles, ATruncatedCompressedMetaImageIsRefused)
{
  // A zlib stream with one stored block of eight bytes, and their checksum.
  const std::string file =
    "ObjectType = Image\nNDims = 2\nBinaryData = True\nCompressedData = True\n"
    "CompressedDataSize = 19\nDimSize = 4 2\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n" +
    std::string("\x78\x01\x01\x08\x00\xF7\xFF\1\2\3\4\5\6\7\10\x00\x80\x00\x25", 19);
  std::ofstream("a.mha", std::ios::binary) << file;
  EXPECT_EQ(ReadRaster("a.mha").bands.at(0).values, (std::vector<double>{ 1, 2, 3, 4, 5, 6, 7, 8 }));
  std::filesystem::resize_file("a.mha", file.size() - 7);
  EXPECT_THROW(ReadRaster("a.mha"), Error);
}

TEST_F(RasterFiles, FloFilesComeBackExactlyAndDamagedOnesAreRefused)
{
  std::ofstream("known.flo", std::ios::binary) << std::string("PIEH\1\0\0\0\1\0\0\0\0\0\xC0\x3F\xF9\x02\x15\x50", 20);
  const Raster known = ReadRaster("known.flo");
  EXPECT_EQ(known.bands.at(0).values, std::vector{ 1.5 });
  EXPECT_TRUE(std::isnan(known.bands.at(1).values.at(0)));

  std::mt19937 random(1);
  for (int trial = 0; trial < 50; ++trial)
  {
    const Raster flow = GappyRaster({ 1 + trial % 13, 1 + trial % 5, 1 }, 2);
    WriteRaster("a.FLO", flow);
    EXPECT_TRUE(SameValues(ReadRaster("a.FLO").bands.at(1).values, flow.bands[1].values));

    std::string bytes = Contents("a.FLO");
    if (trial % 2 == 0)
    {
      bytes.resize(random() % bytes.size());
    }
    else
    {
      bytes[3 + 4 * (random() % 3)] = static_cast<char>(0x49 + random() % 0xB0);
    }
    std::ofstream("b.flo", std::ios::binary) << bytes;
    EXPECT_THROW(ReadRaster("b.flo"), Error);
  }
}

TEST_F(RasterFiles, ADamagedNiftiHeaderGivesAWholeImageOrAnError)
{
  WriteRaster("a.nii", GappyRaster({ 6, 5, 4 }, 2));
  std::mt19937 random(1);
  for (int trial = 0; trial < 500; ++trial)
  {
    std::string bytes = Contents("a.nii");
    for (int change = 0; change < 4; ++change)
    {
      bytes[40 + random() % 304] = std::array{ '\0', '\1', '\7', '\x7F', '\x80', '\xFF' }[random() % 6];
    }
    std::ofstream("b.nii", std::ios::binary) << bytes;
    try
    {
      const Raster read = ReadRaster("b.nii", {});
      EXPECT_EQ(read.bands.back().values.size(), PixelCount(read.grid.size));
    }
    catch (const Error & error)
    {
      EXPECT_NE(std::string(error.what()).find("b.nii"), std::string::npos);
    }
  }
}

TEST_F(RasterFiles, IntegersWithGapsAreWrittenWithThem)
{
  Raster raster = GappyRaster({ 9, 7, 1 });
  raster.type = SampleType::Int16;
  for (const char * name : { "a.mha", MSTREE_HAS_GDAL ? "b.tif" : "b.nii" })
  {
    WriteRaster(name, raster);
    EXPECT_TRUE(SameValues(ReadRaster(name).bands.at(0).values, raster.bands[0].values)) << name;
  }
}

TEST_F(RasterFiles, NothingAppearsUntilTheCommit)
{
  {
    OutputFiles outputs;
    outputs.Reserve("a.mhd");
    EXPECT_THROW(outputs.Reserve("./a.mhd"), OutputClash);
    WriteRaster(outputs, "a.mhd", GappyRaster({ 9, 7, 1 }));
  }
  EXPECT_TRUE(std::filesystem::is_empty("."));
}

TEST(Raster, AStoredValueNeverEqualsNoData)
{
  EXPECT_EQ(Storable(-7, SampleType::UInt8, 0), 1);
  EXPECT_EQ(Storable(300, SampleType::UInt8, 255), 254);
  EXPECT_NE(static_cast<float>(Storable(-9999, SampleType::Float32, -9999)), -9999.0F);
}

const std::string Version1 = R"({"format": "mstree", "version": 1, "kind": "covariance",
 "mean": 1.5, "noise_variance": 0.05,
 "terms": [{"type": "exponential", "variance": 1.0, "range": 12.0}]})";

std::string
Edited(const std::string & from, const std::string & to)
{
  return std::string(Version1).replace(Version1.find(from), from.size(), to);
}

TEST(PriorFile, Version1OpensHoweverItWasSaved)
{
  std::string littleEndian = "\xFF\xFE";
  std::string bigEndian = "\xFE\xFF";
  for (const char c : Version1)
  {
    littleEndian += { c, '\0' };
    bigEndian += { '\0', c };
  }
  const Prior expected{ Covariance{ { { TermType::Exponential, 1, { 12 } } } }, { 1.5 }, 0.05 };
  for (const std::string & text : { Version1,
                                    "\xEF\xBB\xBF" + Version1,
                                    littleEndian,
                                    bigEndian,
                                    "// Temp\xE9rature\r\n" + Version1,
                                    Edited("exponential", "Exponential"),
                                    Edited("noise_variance", "Noise Variance") })
  {
    EXPECT_EQ(PriorFromJson(text), expected);
  }
  EXPECT_EQ(PriorFromJson(R"({"format": "mstree", "version": 1, "kind": "fractal", "mean_gradient": [1, 2],
                              "variance": 3, "exponent": 0.5, "root_variance": 9})"),
            (Prior{ Fractal{ 3, 0.5, 9 }, { 0, { 1, 2, 0 } }, 0 }));
}

TEST(PriorFile, FaultsAreNamed)
{
  const std::vector<std::pair<std::string, std::string>> faults{ { Edited("0.05", "0,05"), "decimal point" },
                                                                 { Edited("0.05", "-1"), "noise variance" },
                                                                 { Edited("noise_variance", "noise"), "\"noise\"" },
                                                                 { Edited("noise_variance", "MEAN"), "twice" },
                                                                 { Edited("12.0", "\"12\""), "\"range\" of term 1" },
                                                                 { Edited("exponential", "cubic"), "cubic" },
                                                                 { Edited("covariance", "texture"), "texture" },
                                                                 { Edited("1,", "3,"), "version" },
                                                                 { std::string(1000, '['), "nested" },
                                                                 { Version1 + std::string(MaximumPriorFileBytes, ' '),
                                                                   "1 MiB" } };
  for (const auto & [text, cause] : faults)
  {
    try
    {
      PriorFromJson(text);
      ADD_FAILURE() << cause;
    }
    catch (const Error & error)
    {
      EXPECT_NE(std::string(error.what()).find(cause), std::string::npos) << error.what();
    }
  }
}

TEST(PriorFile, RandomPriorsComeBackExactlyAndCutOnesAreRefused)
{
  std::mt19937 random(1);
  const auto   number = [&] { return std::lognormal_distribution<>(0, 20)(random); };
  for (int trial = 0; trial < 200; ++trial)
  {
    Covariance covariance;
    for (int i = 0; i < trial % 4; ++i)
    {
      covariance.terms.push_back({ static_cast<TermType>(random() % 5),
                                   number(),
                                   std::vector(1 + random() % 3, number()),
                                   std::vector(random() % 2 * 3, -number()),
                                   1 / (1 + number()),
                                   number() });
    }
    Prior prior{ covariance, { -number(), { number(), 0, number() }, { 0, number(), 0 } }, number() };
    if (trial % 9 == 0)
    {
      prior.field = Fractal{ number(), 1 / (1 + number()), number() };
    }
    const std::string text = PriorToJson(prior);
    EXPECT_EQ(PriorFromJson(text), prior);
    EXPECT_THROW(PriorFromJson(text.substr(0, random() % (text.size() - 1))), Error);
  }
}

} // namespace
} // namespace mstree::test
