#ifndef mstree_Commands_h
#define mstree_Commands_h

#include "IO/Scratch.h"

#include <sys/wait.h>

namespace mstree::test
{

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
