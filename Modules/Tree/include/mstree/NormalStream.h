#ifndef mstree_NormalStream_h
#define mstree_NormalStream_h

#include <cmath>
#include <cstdint>

namespace mstree::detail
{

/** Standard normal numbers from a seed and a stream number, such as a node's. Starting a stream costs nothing, so each
 *  node can have its own and a sample does not depend on the order of work. The standard library's distributions would
 *  differ between platforms. SplitMix64 (Steele, Lea and Flood) feeds Marsaglia's polar method. */
class NormalStream
{
public:
  NormalStream(std::uint64_t seed, std::uint64_t stream)
    : m_State(Mix(Mix(seed + Increment) + stream))
  {}

  double
  operator()()
  {
    if (m_HasSpare)
    {
      m_HasSpare = false;
      return m_Spare;
    }
    for (;;)
    {
      const double u = Uniform();
      const double v = Uniform();
      const double square = u * u + v * v;
      if (square < 1 && square > 0)
      {
        const double scale = std::sqrt(-2 * std::log(square) / square);
        m_Spare = v * scale;
        m_HasSpare = true;
        return u * scale;
      }
    }
  }

  /** In [-1, 1). */
  double
  Uniform()
  {
    m_State += Increment;
    return static_cast<double>(Mix(m_State) >> 11U) * 0x1p-52 - 1;
  }

private:
  static constexpr std::uint64_t Increment = 0x9E3779B97F4A7C15U;

  static std::uint64_t
  Mix(std::uint64_t bits)
  {
    bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
    return bits ^ (bits >> 31U);
  }

  std::uint64_t m_State;
  double        m_Spare = 0;
  bool          m_HasSpare = false;
};

/** The measurement noise of a pixel of a sample. The field's streams count up from 0, so these count down from the end.
 */
inline double
NoiseAt(std::uint64_t seed, std::uint64_t pixel)
{
  return NormalStream(seed, ~pixel)();
}

} // namespace mstree::detail

#endif
