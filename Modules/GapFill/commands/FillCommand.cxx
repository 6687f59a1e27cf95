#include "itkMultiscaleGapFillImageFilter.h"
#include "mstree/cli/detail/EstimationCommand.h"

namespace mstree::cli
{
namespace
{

class FillCommand : public EstimationCommand
{
public:
  FillCommand()
    : EstimationCommand(true)
  {}

  [[nodiscard]] Help
  Describe() const override
  {
    return { "fill",
             "Fill the gaps and keep the measured pixels; --stddev is that of a new measurement",
             "mstree fill gappy.tif filled.tif --stddev sd.tif --plot fill.png" };
  }

protected:
  [[nodiscard]] Filter::Pointer
  NewFilter(const Grid &) override
  {
    return itk::MultiscaleGapFillImageFilter<Volume>::New().GetPointer();
  }
};

} // namespace

void
AddFillCommand(Plugin & plugin)
{
  AddCommand<FillCommand>(plugin);
}

} // namespace mstree::cli
