#include "mstree/TextureBaselines.h"

#include "mstree/BlockLikelihood.h"
#include "mstree/Error.h"
#include "mstree/Fourier.h"

#include ITK_EIGEN(Cholesky)

#include <algorithm>
#include <cmath>

namespace mstree
{

TorusLikelihood::TorusLikelihood(const Prior & prior, const Index & size)
  : m_Size(size)
  , m_Mean(prior.mean.value)
{
  const auto * field = std::get_if<MarkovField>(&prior.field);
  if (field == nullptr)
  {
    throw Error("the likelihood on a torus needs a Markov field");
  }
  prior.Validate();
  Grid{ MaximumDimension, size }.Validate();
  m_Spectrum = Spectrum(*field, size);
  for (double & power : m_Spectrum)
  {
    power += prior.noiseVariance;
    m_LogDeterminant += std::log(power);
  }
}

double
TorusLikelihood::operator()(const std::vector<double> & image) const
{
  if (image.size() != m_Spectrum.size() ||
      !std::all_of(image.begin(), image.end(), [](double v) { return std::isfinite(v); }))
  {
    throw Error("the likelihood on a torus needs a complete image of the torus's size");
  }
  detail::Torus torus(m_Size);
  std::transform(image.begin(), image.end(), torus.values.begin(), [&](double value) { return value - m_Mean; });
  Transform(torus);
  GaussianTerms terms{ 0, m_LogDeterminant };
  for (std::size_t i = 0; i < image.size(); ++i)
  {
    terms.chiSquare += std::norm(torus.values[i]) / m_Spectrum[i];
  }
  terms.chiSquare /= static_cast<double>(image.size());
  return terms.LogLikelihood(image.size());
}

MinimumDistanceClassifier::MinimumDistanceClassifier(const Index &                           size,
                                                     unsigned                                markovOrder,
                                                     const std::vector<std::vector<Image>> & examples)
  : m_Size(size)
  , m_Lags(Neighbourhood(markovOrder, size))
{
  if (examples.empty() ||
      std::any_of(examples.begin(), examples.end(), [](const auto & images) { return images.size() < 2; }))
  {
    throw Error("the minimum-distance classifier needs at least two images of each class");
  }
  for (const std::vector<Image> & images : examples)
  {
    Matrix parameters(m_Lags.size() + 1, images.size());
    for (Eigen::Index i = 0; i < parameters.cols(); ++i)
    {
      parameters.col(i) = Parameters(images[i]);
    }
    m_Means.emplace_back(parameters.rowwise().mean());
    m_Variances.emplace_back((parameters.colwise() - m_Means.back()).rowwise().squaredNorm() / images.size());
  }
}

// The image wraps around, as the papers' do. A missing neighbour counts as the mean, 0.
Vector
MinimumDistanceClassifier::Parameters(const Image & image) const
{
  if (image.size() != PixelCount(m_Size))
  {
    throw Error("the minimum-distance classifier needs images of one size");
  }
  const auto at = [&](Index pixel, const Index & lag, std::ptrdiff_t sign) {
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      pixel[axis] += sign * lag[axis];
      while (pixel[axis] < 0 || pixel[axis] >= m_Size[axis])
      {
        pixel[axis] += pixel[axis] < 0 ? m_Size[axis] : -m_Size[axis];
      }
    }
    const double value = image[LinearIndex(pixel, m_Size)];
    return std::isfinite(value) ? value : 0;
  };
  const auto   count = static_cast<Eigen::Index>(m_Lags.size());
  Matrix       sums(count + 1, image.size());
  Eigen::Index measured = 0;
  ForEachPixel({ {}, m_Size }, [&](const Index & pixel) {
    for (Eigen::Index k = 0; k < count; ++k)
    {
      sums(k, measured) = at(pixel, m_Lags[k], 1) + at(pixel, m_Lags[k], -1);
    }
    sums(count, measured) = image[LinearIndex(pixel, m_Size)];
    measured += std::isfinite(sums(count, measured)) ? 1 : 0;
  });
  const Matrix gram = sums.leftCols(measured) * sums.leftCols(measured).transpose();
  const Vector weights = gram.topLeftCorner(count, count).ldlt().solve(gram.col(count).head(count));
  Vector       parameters(count + 1);
  parameters << weights,
    (gram(count, count) - weights.dot(gram.col(count).head(count))) / static_cast<double>(measured);
  return parameters;
}

std::size_t
MinimumDistanceClassifier::operator()(const Image & image) const
{
  const Vector        parameters = Parameters(image);
  std::vector<double> distances;
  distances.reserve(m_Means.size());
  for (std::size_t k = 0; k < m_Means.size(); ++k)
  {
    distances.push_back((parameters - m_Means[k]).cwiseAbs2().cwiseQuotient(m_Variances[k]).sum());
  }
  return std::min_element(distances.begin(), distances.end()) - distances.begin();
}

} // namespace mstree
