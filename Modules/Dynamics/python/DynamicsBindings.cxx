#include "Bindings.h"

#include "itkMultiscaleAssimilationImageFilter.h"
#include "itkMultiscaleSequenceImageFilter.h"

namespace mstree::python
{
namespace
{

/** The time step, loss, advection, boundary, pinned value and process variance. */
using PhysicsTuple = std::tuple<double, std::vector<double>, double, std::string, double, double>;

std::array<Out<double>, 2>
Assimilate(const In<double> &   values,
           const GridTuple &    place,
           const PhysicsTuple & physics,
           double               noiseVariance,
           double               initialVariance,
           unsigned             width)
{
  const auto & [step, loss, advection, boundary, pinned, process] = physics;
  const auto points = static_cast<std::size_t>(std::get<1>(place)[0]);
  const auto ends =
    Choose<Boundary>("the boundary", boundary, { { "ring", Boundary::Ring }, { "pinned", Boundary::Pinned } });
  const auto filter = itk::MultiscaleAssimilationImageFilter<FlatImage>::New();
  filter->SetInput(ImageOf<FlatImage>(values, place));
  filter->SetDynamics(AdvectionDiffusion{ points, step, loss, advection, ends, pinned, process }.Discretize());
  filter->SetNoiseVariance(noiseVariance);
  filter->SetInitialVariance(initialVariance);
  filter->SetWidth(width);
  Update(*filter, 1);
  return { PixelsOf(filter->GetOutput()), PixelsOf(filter->GetVarianceOutput()) };
}

auto
Sequence(const In<double> &                 values,
         const GridTuple &                  place,
         const std::optional<std::string> & prior,
         const std::optional<std::string> & process,
         std::optional<double>              loss,
         double                             diffusion,
         unsigned                           order,
         unsigned                           threads)
{
  using Volume = itk::Image<double, 3>;
  const auto parsed = [](const auto & text) { return text ? std::optional(PriorFromJson(*text)) : std::nullopt; };
  const auto filter = itk::MultiscaleSequenceImageFilter<Volume>::New();
  filter->SetInput(ImageOf<Volume>(values, place));
  filter->SetOptions({ parsed(prior), parsed(process), loss, diffusion, order });
  Update(*filter, threads);
  return std::tuple(PixelsOf(filter->GetOutput()),
                    PixelsOf(filter->GetVarianceOutput()),
                    PriorToJson(filter->GetSequenceModel().prior));
}

const Binding dynamicsBinding([](nb::module_ & module) {
  module.def("assimilate", Assimilate);
  module.def("sequence", Sequence);
});

} // namespace
} // namespace mstree::python
