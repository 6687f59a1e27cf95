#include "mstree/JointBands.h"

#include "mstree/Error.h"
#include "mstree/Pieces.h"

#include <utility>

namespace mstree
{
namespace
{
/** Halves a box along its longest axis until each part's window has at most so many pixels. */
void
CutToFit(const AdaptiveDenoiser & denoiser, const Box & box, double pixels, std::vector<Box> & parts)
{
  constexpr std::ptrdiff_t shortest = 16;

  const auto axis = std::max_element(box.size.rbegin(), box.size.rend()).base() - 1 - box.size.begin();
  if (static_cast<double>(PixelCount(denoiser.Window(box).size)) <= pixels || box.size[axis] < 2 * shortest)
  {
    parts.push_back(box);
    return;
  }
  Box half = box;
  half.size[axis] /= 2;
  CutToFit(denoiser, half, pixels, parts);
  half.start[axis] += half.size[axis];
  half.size[axis] = box.size[axis] - half.size[axis];
  CutToFit(denoiser, half, pixels, parts);
}
} // namespace

JointBands::JointBands(std::size_t count, AdaptiveDenoiser::Reader read)
  : m_Count(count)
  , m_Read(std::move(read))
{}

AdaptiveDenoiser::Reader
JointBands::GroupReader() const
{
  return [this](const Box & box, std::size_t band, double * values) { m_Read(box, m_First + band, values); };
}

std::optional<NoiseFound>
JointBands::Learn(std::size_t                       band,
                  const Grid &                      grid,
                  const AdaptiveDenoiser::Options & options,
                  const Execution &                 execution)
{
  if (band >= m_Count)
  {
    throw Error("there is no band " + std::to_string(band) + " among " + std::to_string(m_Count) + ", counted from 0");
  }
  if (band < m_First || band >= m_First + m_Size || options.noise != m_Options.noise ||
      options.noiseVariance != m_Options.noiseVariance)
  {
    const std::size_t groups = (m_Count + GroupSize - 1) / GroupSize;
    const std::size_t each = (m_Count + groups - 1) / groups;
    m_First = band / each * each;
    m_Size = 0; // In case learning fails.
    m_Estimates.clear();
    m_Options = options;
    const std::size_t size = std::min(each, m_Count - m_First);
    m_Denoiser = AdaptiveDenoiser::Learn(grid, size, GroupReader(), options, execution);
    m_Size = size;
  }
  return m_Denoiser ? std::optional(m_Denoiser->Noise()[band - m_First]) : std::nullopt;
}

AdaptiveDenoiser::Estimate
JointBands::Take(std::size_t band, const Box & box, double workingBytes, const Execution & execution)
{
  const std::size_t own = band - m_First;
  if (!m_Denoiser || own >= m_Size)
  {
    throw Error("the band's model has not been learnt");
  }
  if (m_Estimates.empty() || m_Estimates[own].values.empty() || box.start != m_Box.start || box.size != m_Box.size)
  {
    m_Estimates.clear();
    std::vector<Box> parts;
    CutToFit(*m_Denoiser, box, workingBytes / AdaptiveDenoiser::BytesPerPixel(m_Size), parts);
    std::vector<AdaptiveDenoiser::Estimate> all(m_Size);
    for (std::size_t k = 0; k < parts.size(); ++k)
    {
      const double share = 1 / static_cast<double>(parts.size());
      const auto   estimates = m_Denoiser->Apply(
        parts[k], GroupReader(), Stage(execution, share * static_cast<double>(k), share * static_cast<double>(k + 1)));
      for (std::size_t b = 0; b < m_Size; ++b)
      {
        all[b].values.resize(PixelCount(box.size));
        all[b].deviations.resize(PixelCount(box.size));
        std::size_t i = 0;
        ForEachPixel(parts[k], [&](const Index & pixel) {
          all[b].values[detail::PlaceIn(box, pixel)] = estimates[b].values[i];
          all[b].deviations[detail::PlaceIn(box, pixel)] = estimates[b].deviations[i++];
        });
      }
    }
    m_Estimates = std::move(all);
    m_Box = box;
  }
  return std::exchange(m_Estimates[own], {});
}

} // namespace mstree
