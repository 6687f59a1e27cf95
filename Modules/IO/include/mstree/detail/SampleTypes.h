#ifndef mstree_SampleTypes_h
#define mstree_SampleTypes_h

#include "mstree/Raster.h"

#include <cstdint>

namespace mstree::detail
{

/** Calls visit with a zero of the C++ type that `type` names. */
template <typename TVisitor>
auto
WithSampleType(SampleType type, const TVisitor & visit)
{
  switch (type)
  {
    case SampleType::UInt8:
      return visit(std::uint8_t{});
    case SampleType::Int8:
      return visit(std::int8_t{});
    case SampleType::UInt16:
      return visit(std::uint16_t{});
    case SampleType::Int16:
      return visit(std::int16_t{});
    case SampleType::UInt32:
      return visit(std::uint32_t{});
    case SampleType::Int32:
      return visit(std::int32_t{});
    case SampleType::UInt64:
      return visit(std::uint64_t{});
    case SampleType::Int64:
      return visit(std::int64_t{});
    case SampleType::Float32:
      return visit(float{});
    case SampleType::Float64:
      break;
  }
  return visit(double{});
}

inline std::size_t
SampleBytes(SampleType type)
{
  return WithSampleType(type, [](auto zero) { return sizeof(zero); });
}

constexpr bool
IsReal(SampleType type)
{
  return type == SampleType::Float32 || type == SampleType::Float64;
}

/** From here on, doubles skip integers. */
constexpr double ExactIntegerLimit = 0x1p53;

} // namespace mstree::detail

#endif
