#ifndef mstree_TextureBaselines_h
#define mstree_TextureBaselines_h

#include "mstree/Matrix.h"
#include "mstree/Prior.h"

/** \file
 * What Luettgen and Willsky compare the tree with. Images are in memory order. */

namespace mstree
{

/** The exact likelihood of a complete image under a Markov field wrapped onto a torus of its size, by FFT. */
class MultiscaleStochastic_EXPORT TorusLikelihood
{
public:
  /** Of the prior's mean, only the constant counts. Throws Error unless the prior is a valid MarkovField and the sides
   *  have no prime factor above 5. */
  TorusLikelihood(const Prior & prior, const Index & size);

  /** Throws Error if the image has another size or a missing pixel. */
  [[nodiscard]] double
  operator()(const std::vector<double> & image) const;

private:
  Index               m_Size;
  double              m_Mean;
  std::vector<double> m_Spectrum;
  double              m_LogDeterminant = 0;
};

/** Appendix D.2 of Luettgen's thesis: fits a Markov field to an image of mean 0 by least squares, and takes the class
 *  whose training images gave the nearest parameters, each in units of its spread within the class. */
class MultiscaleStochastic_EXPORT MinimumDistanceClassifier
{
public:
  using Image = std::vector<double>;

  /** `examples` has at least two images for each class; NaN is missing. Throws Error otherwise. */
  MinimumDistanceClassifier(const Index & size, unsigned markovOrder, const std::vector<std::vector<Image>> & examples);

  [[nodiscard]] std::size_t
  operator()(const Image & image) const;

private:
  [[nodiscard]] Vector
  Parameters(const Image & image) const;

  Index               m_Size;
  std::vector<Index>  m_Lags;
  std::vector<Vector> m_Means;
  std::vector<Vector> m_Variances;
};

} // namespace mstree

#endif
