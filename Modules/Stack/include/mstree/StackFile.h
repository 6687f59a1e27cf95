#ifndef mstree_StackFile_h
#define mstree_StackFile_h

#include "mstree/StackModel.h"

/** \file
 * A stack's model as JSON; Documentation/Stacks.md gives the format. Every function throws Error, naming the cause.
 * They are in MultiscaleStochastic::IO. */

namespace mstree
{

constexpr std::size_t MaximumStackFileBytes = std::size_t{ 256 } << 20U;

StackModel
ReadStackModel(const std::string & path);

StackModel
StackModelFromJson(const std::string & bytes);

/** Reading the text gives the same model, to the bit. */
std::string
StackModelToJson(const StackModel & model);

} // namespace mstree

#endif
