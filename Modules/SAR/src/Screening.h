#ifndef mstree_Screening_h
#define mstree_Screening_h

#include "mstree/SarModel.h"

#include <memory>

/** \file
 * The steps of Prescreen. */

namespace mstree::detail
{

/** The prescreener's, in the pixels of an image. */
inline Stencil
StencilOf(const SarModel & model, const std::optional<PixelSize> & pixelSize)
{
  return { model.prescreener.guard, model.prescreener.ring, model.PixelSizeFor(pixelSize) };
}

/** A scene in decibels and its CFAR statistic. */
struct Screening
{
  Screening(const SarModel & model, const SarScene & scene, const Execution & execution);

  /** The pixels up to `reach` from a position, along both axes. */
  [[nodiscard]] Box
  Around(double x, double y, double reach) const;

  [[nodiscard]] float
  Statistic(const Index & pixel) const
  {
    return cfar.get()[pixel[0] + decibels.width * pixel[1]];
  }

  ComplexView            pixels;
  PixelSize              pixelSize;
  SarLevel               decibels;
  std::shared_ptr<float> cfar;
  bool                   isLocal;
};

struct Cluster
{
  double column;
  double row;
  Index  brightest;
};

/** Groups the pixels above the threshold, the brightest first. A cluster reaches one target length from its centroid,
 * so a row of objects does not become one. */
std::vector<Cluster>
FindClusters(const Screening & screening, const SarPrescreener & prescreener);

/** Rectangles of a target's size at several angles. */
class Templates
{
public:
  Templates(double targetLength, const PixelSize & pixelSize);

  /** A run of pixels, counted from the rectangle's centre. */
  struct Run
  {
    std::ptrdiff_t y;
    std::ptrdiff_t begin;
    std::ptrdiff_t end;
  };

  std::vector<std::vector<Run>> shapes;
};

inline double &
FeatureOf(SarRegion & region, SarFeature feature)
{
  return region.features[static_cast<std::size_t>(feature)];
}

/** All but the discriminant. */
SarRegion
MeasureFeatures(const Screening & screening, const Cluster & cluster, const Templates & templates, double targetLength);

std::vector<SarRegion>
FindRegions(const SarModel & model, const Screening & screening, const Execution & execution);

} // namespace mstree::detail

#endif
