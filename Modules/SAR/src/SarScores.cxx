#include "ScaleWindows.h"
#include "Screening.h"

namespace mstree::detail
{

SarScores
ScoreSar(const SarModel & model, const SarScene & scene, SarSubject subject, const Execution & execution)
{
  model.Validate();
  const ComplexView &  pixels = scene.pixels;
  const std::ptrdiff_t side = model.window;
  SarScores            scores;
  if (subject == SarSubject::Chip)
  {
    scores.discriminants = { DiscriminantAt(model, CentralWindow(pixels, model.window), 0, 0) };
  }
  else
  {
    RequireWindow(pixels, model.window);
    RequirePhase(pixels);
    ForEachPixel({ {}, { pixels.width / side, pixels.height / side, 1 } }, [&](const Index & tile) {
      if (const double own = DiscriminantAt(model, pixels, tile[0] * side + side / 2, tile[1] * side + side / 2);
          own != 0)
      {
        scores.discriminants.push_back(own);
      }
    });
  }

  if (model.discriminator && StencilOf(model, scene.pixelSize).Fits(pixels.width, pixels.height))
  {
    std::vector<SarRegion> & regions = scores.regions.emplace(Prescreen(model, scene, execution));
    model.discriminator->Judge(regions);
    if (subject == SarSubject::Chip)
    {
      const std::optional<SarRegion> central = CentralRegion(model, scene, regions);
      regions = central ? std::vector{ *central } : std::vector<SarRegion>();
    }
  }
  return scores;
}

} // namespace mstree::detail
