#ifndef mstree_Refusal_h
#define mstree_Refusal_h

#include <gtest/gtest.h>

namespace mstree::test
{

template <typename TWork>
void
ExpectRefusal(const TWork & work, const std::string & cause)
{
  try
  {
    work();
    ADD_FAILURE() << "no error about " << cause;
  }
  catch (const std::exception & error)
  {
    EXPECT_NE(std::string(error.what()).find(cause), std::string::npos) << error.what();
  }
}

} // namespace mstree::test

#endif
