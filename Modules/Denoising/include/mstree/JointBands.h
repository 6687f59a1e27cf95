#ifndef mstree_JointBands_h
#define mstree_JointBands_h

#include "mstree/AdaptiveDenoiser.h"

namespace mstree
{

/** The bands of one image, which share their edges and so are denoised better together than apart.
 *
 * Each band's MultiscaleDenoiseImageFilter gets the same object. The first to be updated learns the model and computes
 * its region of all bands; the others take theirs from that if they request the same. Bands go in groups of up to
 * GroupSize neighbours. The values must not change before their group is computed, and one thread may use it at a time.
 */
class MultiscaleStochastic_EXPORT JointBands
{
public:
  static constexpr std::size_t GroupSize = 8;

  /** The least memory that work may be given, in bytes. Learning takes up to this much. */
  static constexpr double LeastWorkingBytes = 64 * 0x1p20;

  JointBands(std::size_t count, AdaptiveDenoiser::Reader read);

  /** Learns the model of a band's group, unless that is at hand, and returns the band's noise. It returns nothing where
   *  AdaptiveDenoiser::Learn does. */
  std::optional<NoiseFound>
  Learn(std::size_t band, const Grid & grid, const AdaptiveDenoiser::Options & options, const Execution & execution);

  /** After Learn has found the band's noise. The work goes by parts that fit in so many bytes beside the results. */
  [[nodiscard]] AdaptiveDenoiser::Estimate
  Take(std::size_t band, const Box & box, double workingBytes, const Execution & execution);

private:
  [[nodiscard]] AdaptiveDenoiser::Reader
  GroupReader() const;

  std::size_t              m_Count;
  AdaptiveDenoiser::Reader m_Read;

  /** The group at hand: its first band and how many it has, its model, and the last results. */
  std::size_t                             m_First = 0;
  std::size_t                             m_Size = 0;
  AdaptiveDenoiser::Options               m_Options;
  std::optional<AdaptiveDenoiser>         m_Denoiser;
  Box                                     m_Box;
  std::vector<AdaptiveDenoiser::Estimate> m_Estimates;
};

} // namespace mstree

#endif
