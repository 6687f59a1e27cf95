#ifndef mstree_Commands_h
#define mstree_Commands_h

#include "IO/Scratch.h"

#include <sys/wait.h>

namespace mstree::test
{

inline const char * const MaternPriorText =
  R"({"format": "mstree", "version": 1, "kind": "covariance", "noise_variance": 8,
  "terms": [{"type": "matern", "variance": 2500, "range": 8}]})";

template <typename TChange>
void
WriteChanged(const std::string & path, Raster raster, const TChange & change)
{
  for (std::size_t i = 0; i < raster.bands[0].values.size(); ++i)
  {
    raster.bands[0].values[i] = change(i, raster.bands[0].values[i]);
  }
  WriteRaster(path, raster);
}

inline void
WriteWhitePrior()
{
  std::ofstream("white.json") << R"({"format": "mstree", "version": 1, "kind": "covariance", "mean": 10,
    "noise_variance": 1, "terms": [{"type": "spherical", "variance": 3, "range": 0.5}]})";
}

/** Runs the program in an empty folder. */
class Commands : public Scratch
{
protected:
  static int
  Run(const std::string & arguments)
  {
    const int status = std::system(("'" MSTREE_PROGRAM "' " + arguments + " >out.txt 2>err.txt").c_str());
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }

  static void
  ExpectFailure(const std::string & arguments, int status, const std::string & cause)
  {
    EXPECT_EQ(Run(arguments), status) << arguments;
    EXPECT_NE(Contents("err.txt").find(cause), std::string::npos) << Contents("err.txt");
  }

  static std::vector<double>
  Values(const std::string & path)
  {
    return ReadRaster(path).bands.at(0).values;
  }
};

} // namespace mstree::test

#endif
