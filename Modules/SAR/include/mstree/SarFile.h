#ifndef mstree_SarFile_h
#define mstree_SarFile_h

#include "mstree/SarModel.h"

/** \file
 * SAR models as JSON; Documentation/Sar.md gives the format. Every function throws Error, naming the cause. */

namespace mstree
{

constexpr std::size_t MaximumSarFileBytes = std::size_t{ 4 } << 20U;

SarModel
ReadSarModel(const std::string & path);

SarModel
SarModelFromJson(const std::string & bytes);

/** Reading the text gives the same model, to the bit. */
std::string
SarModelToJson(const SarModel & model);

/** The feature with one of SarFeatureNames. */
SarFeature
SarFeatureNamed(const std::string & name);

} // namespace mstree

#endif
