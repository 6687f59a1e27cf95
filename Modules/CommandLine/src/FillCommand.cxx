#include "EstimationCommand.h"

#include <cmath>

namespace mstree::cli
{
namespace
{

class FillCommand : public EstimationCommand
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "fill",
             "Fill the gaps and keep the measured pixels; --stddev is that of a new measurement",
             "mstree fill gappy.tif filled.tif --stddev sd.tif --plot fill.png" };
  }

protected:
  [[nodiscard]] bool
  Replaces(double value) const override
  {
    return std::isnan(value);
  }

  [[nodiscard]] double
  AddedVariance(const Prior & prior) const override
  {
    return prior.noiseVariance;
  }
};

} // namespace

std::unique_ptr<Command>
MakeFillCommand()
{
  return std::make_unique<FillCommand>();
}

} // namespace mstree::cli
