#ifndef mstree_NiftiHeader_h
#define mstree_NiftiHeader_h

#include "mstree/detail/SampleTypes.h"

#include <algorithm>
#include <cstring>

namespace mstree::detail
{

/** The bytes of a NIfTI-1 or NIfTI-2 header and its extensions, in the file's own byte order. */
struct NiftiHeader
{
  /** Where a field lies, and its type, in either version. */
  struct Field
  {
    std::array<std::size_t, 2> offset;
    std::array<SampleType, 2>  type;
  };

  using T = SampleType;
  static constexpr std::array Real{ T::Float32, T::Float64 };
  static constexpr Field      Size{ { 0, 0 }, { T::Int32, T::Int32 } };
  static constexpr Field      Dim{ { 40, 16 }, { T::Int16, T::Int64 } };
  static constexpr Field      Intent{ { 68, 504 }, { T::Int16, T::Int32 } };
  static constexpr Field      DataType{ { 70, 12 }, { T::Int16, T::Int16 } };
  static constexpr Field      Bits{ { 72, 14 }, { T::Int16, T::Int16 } };
  static constexpr Field      PixDim{ { 76, 104 }, Real };
  static constexpr Field      DataOffset{ { 108, 168 }, { T::Float32, T::Int64 } };
  static constexpr Field      SlopeAndIntercept{ { 112, 176 }, Real };
  static constexpr Field      Units{ { 123, 500 }, { T::UInt8, T::Int32 } };
  static constexpr Field      DisplayRange{ { 124, 192 }, Real };
  static constexpr Field      TimeOffset{ { 136, 216 }, Real };
  static constexpr Field      QformCode{ { 252, 344 }, { T::Int16, T::Int32 } };
  static constexpr Field      SformCode{ { 254, 348 }, { T::Int16, T::Int32 } };
  static constexpr Field      Qform{ { 256, 352 }, Real };
  static constexpr Field      Sform{ { 280, 400 }, Real };

  /** Those of the two versions, without extensions. */
  static constexpr std::array<std::size_t, 2> Sizes{ 348, 540 };

  /** From one sample in the file's byte order, and back. */
  template <typename TSample>
  [[nodiscard]] double
  Load(const char * from) const
  {
    std::array<char, sizeof(TSample)> own{};
    isSwapped ? std::reverse_copy(from, from + own.size(), own.data()) : std::copy_n(from, own.size(), own.data());
    TSample value{};
    std::memcpy(&value, own.data(), own.size());
    return static_cast<double>(value);
  }

  template <typename TSample>
  void
  Store(double value, char * to) const
  {
    const auto sample = static_cast<TSample>(value);
    std::memcpy(to, &sample, sizeof(sample));
    std::reverse(to, to + (isSwapped ? sizeof(sample) : 0));
  }

  /** `i` counts along a field that is an array. */
  [[nodiscard]] double
  Get(const Field & field, std::size_t i = 0) const;

  void
  Set(const Field & field, double value, std::size_t i = 0);

  /** Along an axis, counted from 1; 1 if the file has none. */
  [[nodiscard]] double
  Spacing(std::size_t axis) const;

  /** Such as "n+1". Analyze has none. */
  [[nodiscard]] char *
  Magic()
  {
    return &bytes[isVersion2 ? 4 : 344];
  }

  /** In ITK's terms: millimetres, towards the left, the back and the head. It is the sform's if there is one, as
   * nibabel has it. Warns if the qform lies elsewhere. */
  [[nodiscard]] Grid
  ReadGrid(const std::string & path) const;

  /** Sets both forms. The qform gets the nearest grid without shear. */
  void
  SetGeometry(const Grid & grid);

  std::string bytes = std::string(Sizes[0] + 4, '\0');
  bool        isVersion2 = false;
  bool        isSwapped = false;
};

} // namespace mstree::detail

#endif
