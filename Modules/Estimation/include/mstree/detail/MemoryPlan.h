#ifndef mstree_MemoryPlan_h
#define mstree_MemoryPlan_h

#include "mstree/Job.h"

/** \file
 * How large the pieces of a job may be, and how many threads it may have, within some memory. */

namespace mstree::detail
{

/** In bytes. */
struct MemoryNeed
{
  double shared = 0;
  double perThread = 0;

  /** Up to `most`; 0 if not even one fits. */
  [[nodiscard]] unsigned
  ThreadsWithin(double bytes, unsigned most) const
  {
    while (most > 0 && shared + most * perThread > bytes)
    {
      --most;
    }
    return most;
  }
};

struct MemoryPlan
{
  /** Both are 0 if nothing fits. */
  std::ptrdiff_t side = 0;
  unsigned       threads = 0;

  /** The least memory that any side would do with. */
  double least = HUGE_VAL;
};

/** The largest square pieces, with a side that is a multiple of `step`, that fit with the most threads. */
MultiscaleStochastic_EXPORT MemoryPlan
PlanPieces(double                                                 bytes,
           unsigned                                               mostThreads,
           const Index &                                          size,
           std::ptrdiff_t                                         step,
           const std::function<MemoryNeed(std::ptrdiff_t side)> & needFor);

/** Of the largest window that a square piece and its margin cut from an image. */
MultiscaleStochastic_EXPORT double
WindowPixels(const Index & size, std::ptrdiff_t side, std::ptrdiff_t margin);

/** What an Estimator and its fit take, for the largest model that the options allow. */
class MultiscaleStochastic_EXPORT EstimatorMemory
{
public:
  EstimatorMemory(const Grid & grid, const RealizationOptions & tree, bool isFitted);

  /** With so many bytes a pixel of images. */
  [[nodiscard]] MemoryNeed
  Whole(double bytesPerPixel) const;

  /** With a window of doubles, and so many bytes of results for each pixel of a piece. */
  [[nodiscard]] MemoryNeed
  ByPieces(std::ptrdiff_t side, double bytesPerPiecePixel) const;

  [[nodiscard]] std::ptrdiff_t
  Margin(std::ptrdiff_t side) const;

  GapChoice gaps;

  /** What the options take besides. */
  double bytesPerWindowPixel = 0;

private:
  Index     m_Size;
  GridModel m_Model;
  bool      m_IsFitted;
};

/** What a job has besides its options. */
struct JobExtent
{
  bool        isFitted = true;
  std::size_t covariates = 0;
  bool        hasLabels = false;
  bool        hasRegions = false;
};

/** The memory of a job: its estimator's, and that of what cannot stream. */
struct MultiscaleStochastic_EXPORT JobMemory
{
  JobMemory(const Grid & grid, const JobOptions & options, const JobExtent & extent);

  EstimatorMemory estimator;

  /** Of the images that the job holds without pieces, its results among them. */
  double bytesPerPixel;
};

struct JobLimit
{
  double   bytes;
  double   bytesOfOutputs;
  unsigned threads;
  bool     canStream;
  bool     mustStream;
};

/** The pixels of a piece, or 0 for none, and the threads. Throws Error, with the least that would do, if nothing fits.
 */
MultiscaleStochastic_EXPORT std::pair<std::size_t, unsigned>
PlanJob(const Grid & grid, const JobOptions & options, const JobExtent & extent, const JobLimit & limit);

/** As text, in whole mebibytes, such as 512M. */
MultiscaleStochastic_EXPORT std::string
                            MemoryText(double bytes);

} // namespace mstree::detail

#endif
