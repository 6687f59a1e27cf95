#ifndef mstree_MotionRasters_h
#define mstree_MotionRasters_h

#include "MotionArrays.h"
#include "mstree/cli/Run.h"
#include "mstree/Raster.h"

/** \file
 * What flow, register and warp share: between files, rasters and the filters' arrays. */

namespace mstree::cli
{
using namespace detail;

bool
IsFlo(const std::string & path);

/** By its extension. One that ends in .h5 may also be an image. */
bool
IsTransformName(const std::string & path);

/** Null if the file is no transform, and so is to be read as a field. */
Transform::ConstPointer
ReadTransform(const std::string & path);

/** As a DisplacementFieldTransform, or as an AffineTransform. */
void
WriteTransform(Run & run, const std::string & path, const Raster & displacement);
void
WriteTransform(Run & run, const std::string & path, const AffineMap & affine, unsigned dimension);

/** With at least two axes. */
Raster
ReadMotionImage(const std::string & path, const std::string & maskPath = {});

Channels
ChannelsOf(const Raster & raster, std::optional<double> offset);

/** Moves an output's pixels to the bands of a raster, which stay empty for a null one. */
Raster
TakeRaster(std::shared_ptr<float> & numbers, std::size_t bands, const Raster & like);

/** The image on the displacement's grid. By default what lies outside it is missing, or 0 if its type cannot say so. */
Raster
Warp(Raster         image,
     const Raster & displacement,
     Interpolation  interpolation = Interpolation::Linear,
     double         outside = NAN);

/** The two images in a checkerboard before and after, the deformed grid, and the deviation. */
std::vector<Panel>
RegistrationPanels(const Raster & fixed, const Raster & moving, const Raster & displacement, const Raster & deviation);

} // namespace mstree::cli

#endif
