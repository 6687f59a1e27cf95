#ifndef mstree_PriorFile_h
#define mstree_PriorFile_h

#include "mstree/Prior.h"

#include <string>

/** \file
 * Priors as JSON; Documentation/PriorFile.md gives the format. Every function throws Error, naming the cause. */

namespace mstree
{

constexpr std::size_t MaximumPriorFileBytes = std::size_t{ 1 } << 20U;

Prior
ReadPrior(const std::string & path);

/** Takes UTF-8 or UTF-16, with or without a byte-order mark. */
Prior
PriorFromJson(const std::string & bytes);

/** Reading the text gives the same prior, to the bit. */
std::string
PriorToJson(const Prior & prior);

} // namespace mstree

#endif
