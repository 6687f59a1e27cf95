#ifndef mstree_Error_h
#define mstree_Error_h

#include "MultiscaleStochasticExport.h"

#include <stdexcept>

namespace mstree
{

/** Bad data, a bad model or a bad option. The message names the cause in a user's terms.
 *  The ITK filters pass it on as an itk::ExceptionObject. */
class MultiscaleStochastic_EXPORT Error : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

} // namespace mstree

#endif
