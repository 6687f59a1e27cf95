#include "CommandLine/Commands.h"
#include "mstree/PriorFile.h"
#include "mstree/TextureFile.h"

namespace mstree::test
{
namespace
{

std::string
Named(const std::string & name)
{
  return R"({"format": "mstree", "version": 1, "kind": "markov", "preset": ")" + name + R"(", "mean": 50})";
}

TEST_F(Commands, TexturesAreTrainedSavedAppliedAndSynthesized)
{
  for (const std::string name : { "wool", "Sand" })
  {
    std::ofstream("named.json") << Named(name);
    ASSERT_EQ(Run("sample " + name + ".mha --size 128x96 --prior named.json"), 0) << Contents("err.txt");
  }
  ASSERT_EQ(Run("texture train m.json wool.mha Sand.mha --plot draws.png"), 0) << Contents("err.txt");
  ASSERT_EQ(Run("texture train one.json wool.mha Sand.mha --threads 1"), 0);
  EXPECT_EQ(Contents("one.json"), Contents("m.json"));
  EXPECT_EQ(TextureModelToJson(ReadTextureModel("m.json")), Contents("m.json"));

  ASSERT_EQ(Run("sample new.tif --size 100x64 --seed 5 --prior m.json --class 1"), 0);
  ASSERT_EQ(Run("texture classify m.json new.tif blocks.png --table t.csv --unknown 0.01 --plot c.png"), 0)
    << Contents("err.txt");
  EXPECT_EQ(ReadRaster("blocks.png").grid.size, (Index{ 4, 2, 1 }));
  EXPECT_EQ(Values("blocks.png")[5], 1);
  EXPECT_EQ(
    Contents("t.csv").rfind("region,measured_pixels,label,log_likelihood_0,log_likelihood_1,log_likelihood_unknown,"
                            "posterior_0,posterior_1,posterior_unknown\n0,1024,1,",
                            0),
    0U);
  ASSERT_EQ(Run("texture classify m.json new.tif blocks.png --drift none --realization haar --wavelet-order 1,0"), 0);
  EXPECT_EQ(Values("blocks.png")[5], 1);
  ASSERT_EQ(Run("texture segment m.json new.tif labels.tif --confidence p.mha --plot s.png"), 0);
  EXPECT_EQ(Values("labels.tif"), std::vector<double>(6400, 1));

  ASSERT_EQ(Run("texture classify m.json new.tif regions.mha --regions labels.tif"), 0);
  EXPECT_EQ(Values("regions.mha"), Values("labels.tif"));
  ExpectFailure("texture train n.json new.tif --labels new.tif", 1, "whole numbers");
  ExpectFailure("texture train wool.mha Sand.mha", 2, "name of an image");
  ExpectFailure("texture segment named.json new.tif x.png", 1, "a texture model");
  ExpectFailure("texture segment wool.mha new.tif x.png", 1, "it is an image");
  ExpectFailure("texture segment m.json new.tif x.png --priors 1,2,3", 1, "2 classes");
  ExpectFailure("sample x.mha --size 9x9 --prior m.json", 1, "choose one of its classes");
  ExpectFailure("texture", 2, "subcommand");
}

TEST_F(Commands, AMarkovFieldServesTheCoreCommands)
{
  WriteRaster("in.mha", GappyRaster({ 30, 20, 1 }));
  ASSERT_EQ(Run("fill in.mha a.mha --markov-order 2 --save-prior p.json"), 0) << Contents("err.txt");
  EXPECT_EQ(std::get<MarkovField>(ReadPrior("p.json").field).neighbours.size(), 4U);
  EXPECT_EQ(PriorToJson(ReadPrior("p.json")), Contents("p.json"));
  ASSERT_EQ(Run("fill in.mha b.mha --prior p.json --realization exact --type float64"), 0);
  ASSERT_EQ(Run("fill in.mha c.mha --prior p.json --order 600 --stddev sd.mha --type float64"), 0);
  EXPECT_NEAR(Values("b.mha")[311], Values("c.mha")[311], 1e-6);
  EXPECT_NEAR(Values("a.mha")[311], Values("c.mha")[311], Values("sd.mha")[311]);
}

/** Any one character changed gives a valid model or an Error. */
void
ExpectDamageIsNoticed(const std::string & text, int trials = 1000)
{
  std::mt19937 random(1);
  for (int trial = 0; trial < trials; ++trial)
  {
    std::string damaged = text;
    damaged[random() % text.size()] = "0-9[]{}\",e."[random() % 11];
    try
    {
      TextureModelFromJson(damaged).Validate();
    }
    catch (const Error & error)
    {
      EXPECT_STRNE(error.what(), "");
    }
  }
}

TEST(TextureFile, Version1OpensWhole)
{
  const std::string  text = R"({"format": "mstree", "version": 1, "kind": "texture", "dimension": 2, "classes": [{
    "prior": {"kind": "markov", "mean": 3, "conditional_variance": 2, "neighbours": [{"lag": [1, 0], "weight": 0.25}]},
    "resolutions": [{"patches": [{"share": 1, "contrast": 4, "degrees_of_freedom": 5, "brightness": 6,
      "brightness_spread": 7, "taps": [{"lag": [0, 0], "weight": 1}, {"lag": [0, 1], "weight": -1}]}]}]}]})";
  const PatchModel   patch{ 1, { { { 0, 0, 0 }, 1 }, { { 0, 1, 0 }, -1 } }, 4, 5, 6, 7 };
  const TextureModel expected{ 2, { { { MarkovField{ { { { 1, 0, 0 }, 0.25 } }, 2 }, { 3 } }, { { patch } } } } };
  EXPECT_TRUE(TextureModelFromJson(text) == expected);

  ExpectDamageIsNoticed(text);
}

TEST(TextureFile, Version2OpensWhole)
{
  std::ifstream     file(MSTREE_SAVED "/texture-2.json");
  const std::string text(std::istreambuf_iterator<char>(file), {});
  EXPECT_EQ(TextureModelToJson(TextureModelFromJson(text)), text);
  ExpectDamageIsNoticed(text, 100);
}

} // namespace
} // namespace mstree::test
