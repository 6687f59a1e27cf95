#ifndef mstree_Mask_h
#define mstree_Mask_h

#include "mstree/Raster.h"

#include <cstdint>

/** \file
 * Masks as they come: quality bands, scene classes and drawings. */

namespace mstree
{

/** Which of a mask's pixels stand for missing ones. Without values or bits, they are those that are 0 or missing. */
struct MaskRule
{
  std::vector<double> values{};

  /** A pixel that has any of them is missing. */
  std::uint64_t bits = 0;

  /** So are all within this many pixels of a missing one. */
  unsigned growth = 0;

  /** Without values or bits, it is then those that are neither 0 nor missing, as in a mask of the land. */
  bool isInverted = false;
};

/** Turns a band of a mask into 0 where pixels are missing, and 1 elsewhere. Values and bits are those that are stored,
 *  so the mask's own nodata value counts like any other. */
void
ApplyRule(const MaskRule & rule, const Index & size, Band & band);

/** A mask for ApplyMask. A grey picture has one band however it is stored, a picture with a colour table gives its
 *  indices, and transparent pixels are missing. Colours count band by band only for an image of three bands. */
Raster
ReadMask(const std::string & path, const MaskRule & rule = {}, std::size_t imageBands = 1);

/** The same for an image, from a raster or from polygons, which count as 1 inside and 0 outside. */
Raster
ReadMaskFor(const Raster & image, const std::string & path, const MaskRule & rule = {});

} // namespace mstree

#endif
