// Luettgen's rotation sequence (2.3.1): the tree's single pass and its variants, beside Horn and Schunck's method.

#include "FlowExperiment.h"

int
main()
try
{
  return Rotation(64).Compare(50, 5, { 0.24, 0.22, 0.22, 0.20 }, { 0.25, 0.26, 0.26, 0.24 }) ? 0 : 1;
}
catch (const std::exception & error)
{
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
