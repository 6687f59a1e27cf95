#ifndef mstree_TileReader_h
#define mstree_TileReader_h

#include "SweepPlan.h"
#include "Tier.h"

namespace mstree::detail
{

/** A tile's scaled measurements. The images cover its frame: its box, with a margin if the shortcuts need one. */
struct TilePixels
{
  /** A pixel has one of these bits, and a box those of its pixels. */
  enum Kind : std::uint8_t
  {
    Usual = 1,
    Other = 2,
    Measured = Usual | Other,
    Gap = 4,
    /** Beyond the image or the domain. */
    Outside = 8
  };

  std::size_t               tile = 0;
  std::vector<double>       values;
  std::vector<std::uint8_t> kinds;

  /** Empty if all measurements are usual. */
  std::vector<Scaling> scalings;

  /** Tiling::SharesAlongAxes; empty until they are needed. */
  std::array<std::vector<Share>, MaximumDimension> shares;
};

/** Reads tiles, and finds what work each of their twigs needs. */
class TileReader
{
public:
  explicit TileReader(const SweepPlan & plan);

  /** Of a pixel that counts from its tile's start. */
  [[nodiscard]] std::size_t
  PlaceOf(const Index & offset) const
  {
    return PlaceIn(m_Frame, offset);
  }

  void
  Read(std::size_t tile, TilePixels & pixels, NodeState * twigs);

private:
  /** The short way, for a box whose pixels all have the usual gain and noise variance; or else false. */
  bool
  ScaleUsual(const Box & box, const Box & frame, TilePixels & pixels) const;

  void
  ScaleAny(const Box & box, const Box & frame, TilePixels & pixels) const;

  [[nodiscard]] unsigned
  KindsIn(const TilePixels & pixels, std::size_t first, const Index & size) const;

  void
  Classify(const TilePixels & pixels, NodeState * twigs) const;

  const SweepPlan & m_Plan;

  /** From a tile's start. */
  Box m_Frame;

  /** The place of each twig's first pixel. */
  std::vector<std::size_t> m_Twigs;
  std::vector<Measurement> m_Read;
};

} // namespace mstree::detail

#endif
