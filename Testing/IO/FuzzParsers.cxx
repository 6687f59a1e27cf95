// libFuzzer's entry; Testing/harden.sh builds and runs it.

#include "Parsers.h"

extern "C" int
LLVMFuzzerTestOneInput(const char * bytes, std::size_t size)
{
  mstree::test::TryParsers({ bytes, size }, "fuzzed.flo");
  return 0;
}
