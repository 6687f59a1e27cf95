#include "Bindings.h"
#include "itkMultiscaleDenoiseImageFilter.h"

namespace mstree::python
{
namespace
{

const Binding denoisingBinding([](nb::module_ & module) {
  module.def("denoise", [](const In<double> & values, const GridTuple & place, const Options & options) {
    return RunJob(*itk::MultiscaleDenoiseImageFilter<JobImage>::New(), values, place, options);
  });
});

} // namespace
} // namespace mstree::python
