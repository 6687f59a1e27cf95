#ifndef mstree_Match_h
#define mstree_Match_h

#include "Planes.h"

namespace mstree::detail
{

/** Gives a warped image the fixed one's contrast, as far as one curve for the whole image can. */
void
MapIntensities(const Workspace & work, const FloatPlane & fixed, const Frame & warped);

/** How a warped image explains the fixed one:
 *
 *     fixed = gain warped + offset + noise.
 *
 * The gain, the offset and the noise's variance are fitted in a window around each pixel, so bias fields do not matter,
 * and places that disagree count for little. Its planes are in the arena. */
class Match
{
public:
  /** The weights are the share of each pixel that both images have measured. A window is a pixel of the pyramid so many
   *  levels above the images'. */
  Match(Workspace &                     work,
        const std::vector<Resolution> & resolutions,
        std::size_t                     level,
        const FloatPlane &              fixed,
        const Frame &                   warped,
        std::size_t                     window = 2);

  enum class Slopes
  {
    Warped,
    /** J is from the products of both images' slopes. Their noise then adds nothing to it, but it may be indefinite. */
    Shared
  };

  /** The mean over each pixel of a coarser level, for δ in the unit of the finest. */
  [[nodiscard]] InformationPlanes
  Information(std::size_t level, Slopes slopes = Slopes::Warped) const;

  /** The share of the fixed image's local variance that is explained, from 0 to 1. */
  [[nodiscard]] float
  Agreement() const
  {
    return m_Agreement;
  }

  /** Around each pixel of a coarser level, the variance that is not explained over that which is. */
  [[nodiscard]] FloatPlane
  Misfit(std::size_t level) const;

private:
  /** The weighted means in each window: of 1, f, f², f m, m and m². */
  [[nodiscard]] std::array<FloatPlane, 6>
  Moments(std::size_t windows) const;

  Workspace &                     m_Work;
  const std::vector<Resolution> & m_Resolutions;
  std::size_t                     m_Level;
  FloatPlane                      m_Fixed;
  Frame                           m_Warped;
  float                           m_Agreement = 0;

  /** Of each window. The last two are parts of the fixed image's variance, times the weight. */
  FloatPlane m_Gain;
  FloatPlane m_Offset;
  FloatPlane m_Noise;
  FloatPlane m_Explained;
  FloatPlane m_Unexplained;
};

/** The finest level from `first` to `last` that is coarse enough to judge a match on. Finer ones of a large image may
 *  show little but noise. */
inline std::size_t
LevelToJudge(const std::vector<Resolution> & resolutions, std::size_t first, std::size_t last)
{
  const std::size_t mostPixels = resolutions[0].size[2] > 1 ? 300000 : 40000;
  while (first < last && PixelCount(resolutions[first].size) > mostPixels)
  {
    ++first;
  }
  return std::min(first, last);
}

/** The variance, in squared pixels, that a failed match adds everywhere. It sets in as the agreement nears
 *  FailedAgreement, and grows to that of an error of a tenth of the image. */
inline float
Doubt(float agreement, const Index & size)
{
  constexpr float ramp = 0.1F;

  const float share = std::clamp((static_cast<float>(FailedAgreement) + ramp / 2 - agreement) / ramp, 0.0F, 1.0F);
  return std::pow(share * share * static_cast<float>(*std::max_element(size.begin(), size.end())) / 10, 2.0F);
}

} // namespace mstree::detail

#endif
