#include "CommandLine/Commands.h"

namespace mstree::test
{
namespace
{

class FormatPlugins : public Commands
{
protected:
  void
  TearDown() override
  {
    unsetenv("ITK_AUTOLOAD_PATH");
    Commands::TearDown();
  }

  static bool
  Loads(const std::string & arguments, const std::string & library)
  {
    EXPECT_EQ(std::system(("LD_DEBUG=files '" MSTREE_PROGRAM "' " + arguments + " 2>err.txt").c_str()), 0);
    return Contents("err.txt").find(library) != std::string::npos;
  }
};

TEST_F(FormatPlugins, AStrangersImageIOServesTheCommands)
{
  WriteRaster("in.mha", GappyRaster({ 20, 16, 1 }));
  ExpectFailure("fill in.mha a.strange", 2, "extension");
  setenv("ITK_AUTOLOAD_PATH", MSTREE_STRANGERS_FOLDER, 1);
  ASSERT_EQ(Run("fill in.mha a.strange --preset fast"), 0) << Contents("err.txt");
  ASSERT_EQ(Run("fill a.strange b.mha --preset fast"), 0) << Contents("err.txt");
  ASSERT_EQ(Run("fill in.mha c.mha --preset fast"), 0);
  EXPECT_EQ(Values("b.mha"), Values("c.mha"));
}

TEST_F(FormatPlugins, GdalLoadsOnlyForAFileThatNeedsIt)
{
  WriteRaster("in.mha", GappyRaster({ 20, 16, 1 }));
  EXPECT_FALSE(Loads("fill in.mha a.nii --preset fast --plot a.png", "libgdal"));
#ifdef __GLIBC__
  EXPECT_EQ(Loads("fill in.mha a.tif --preset fast", "libgdal"), MSTREE_HAS_GDAL != 0);
#endif
}

TEST_F(FormatPlugins, AreListed)
{
  ASSERT_EQ(Run("plugins"), 0);
  EXPECT_NE(Contents("out.txt").find("NIfTI"), std::string::npos);
  EXPECT_EQ(Contents("out.txt").find("GTiff") != std::string::npos, MSTREE_HAS_GDAL != 0);
}

} // namespace
} // namespace mstree::test
