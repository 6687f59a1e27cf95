#ifndef mstree_TextureFile_h
#define mstree_TextureFile_h

#include "mstree/Texture.h"

#include <optional>
#include <string>

/** \file
 * Texture models as JSON; Documentation/Texture.md gives the format. Every function throws Error, naming the cause. */

namespace mstree
{

constexpr std::size_t MaximumTextureFileBytes = std::size_t{ 32 } << 20U;

TextureModel
ReadTextureModel(const std::string & path);

TextureModel
TextureModelFromJson(const std::string & bytes);

/** Reading the text gives the same model, to the bit. */
std::string
TextureModelToJson(const TextureModel & model);

/** A prior file's prior, or the Markov field of a texture model's class, which may be left out if there is only one. */
Prior
ReadPriorOrClass(const std::string & path, std::optional<std::size_t> label);

} // namespace mstree

#endif
