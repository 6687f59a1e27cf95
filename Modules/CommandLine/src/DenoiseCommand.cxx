#include "EstimationCommand.h"

namespace mstree::cli
{
namespace
{

class DenoiseCommand : public EstimationCommand
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "denoise",
             "Estimate the field at every pixel; --stddev is that of the field",
             "mstree denoise noisy.nii.gz clean.nii.gz --stddev sd.nii.gz --plot denoise.png" };
  }

protected:
  [[nodiscard]] bool
  Replaces(double /*value*/) const override
  {
    return true;
  }

  [[nodiscard]] double
  AddedVariance(const Prior & /*prior*/) const override
  {
    return 0;
  }
};

} // namespace

std::unique_ptr<Command>
MakeDenoiseCommand()
{
  return std::make_unique<DenoiseCommand>();
}

} // namespace mstree::cli
