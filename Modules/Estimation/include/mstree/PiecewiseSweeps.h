// An older name of the piecewise interface.
#include "mstree/BlockSweeps.h"
#include "mstree/Estimator.h"
