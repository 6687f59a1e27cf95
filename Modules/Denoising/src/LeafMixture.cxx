#include "LeafMixture.h"

namespace mstree::denoising
{
namespace
{
constexpr std::array<float, LeafContrasts> Contrasts{ 1 / 3.0F, 1, 3 };

/** Of the white component. */
constexpr float RareLogShare = -10;

/** Components whose log-probability is further below the best are left out of a posterior. */
constexpr float PosteriorReach = 2.5;

/** In units of the noise's variance, as a mean over a leaf. */
constexpr float LargestChange = 3;

/** A kind is tried only on leaves whose energy is at least this share of its own, beyond most of the noise's. The rich
 *  kinds take most of the time, and few leaves need them. */
constexpr float LeastEnergyShare = 0.12F;
constexpr float LeastNoiseEnergy = 45;

/** The likeliest variance of a leaf's coordinates under the white component, noise included. */
float
WhiteVariance(float energy)
{
  return std::max(energy / (LeafPixels - 1), 1.0F);
}
} // namespace

LeafMixture::LeafMixture(const LeafSpace & space, std::vector<Kind> kinds)
  : m_Kinds(std::move(kinds))
  , m_Signs(space.signs)
  , m_PixelVariance(space.pixelVariance)
  , m_Variances(LeafPixels, m_Kinds.size() * space.mirrors * LeafContrasts)
{
  const LeafVector noise = space.colour.rowwise().squaredNorm();
  for (const Kind & kind : m_Kinds)
  {
    const Eigen::Index rank = kind.variances.size();
    LeafColumns        squares(LeafPixels, rank);
    Transform(space.colour, kind.directions.data(), rank, squares.data());
    squares = squares.cwiseAbs2();

    m_LeastEnergies.push_back(LeastNoiseEnergy + LeastEnergyShare * kind.variances.sum());
    Eigen::MatrixXf & gains = m_Gains.emplace_back(rank, LeafContrasts);
    const std::size_t first = m_Constants.size();
    m_Constants.resize(first + kind.shares.size());
    for (std::ptrdiff_t contrast = 0; contrast < LeafContrasts; ++contrast)
    {
      const float unseen = kind.unseen * Contrasts[contrast];
      LeafVector  variances = unseen * noise;
      float       logDeterminant = 0;
      for (Eigen::Index i = 0; i < rank; ++i)
      {
        const float variance = Contrasts[contrast] * kind.variances[i];
        gains(i, contrast) = variance / (1 + variance);
        variances += std::max(gains(i, contrast) - unseen, 0.0F) * squares.col(i);
        logDeterminant += std::log1p(variance);
      }
      for (std::ptrdiff_t mirror = 0; mirror < space.mirrors; ++mirror)
      {
        const std::ptrdiff_t own = mirror * LeafContrasts + contrast;
        m_Constants[first + own] = std::log(kind.shares[own]) - logDeterminant / 2;
        for (std::ptrdiff_t pixel = 0; pixel < LeafPixels; ++pixel)
        {
          m_Variances(pixel, first + own) = variances[space.places(pixel, mirror)];
        }
      }
    }
  }
  if (!m_Kinds.empty())
  {
    *std::min_element(m_LeastEnergies.begin(), m_LeastEnergies.end()) = 0;
  }
}

std::vector<LeafChoice>
LeafMixture::Choose(const Batch & leaves, float reach) const
{
  const detail::LeafKernels & kernels = detail::ChosenLeafKernels();
  const std::ptrdiff_t        mirrors = m_Signs.cols();
  const std::ptrdiff_t        part = LeafPixels / mirrors;
  const std::ptrdiff_t        each = mirrors * LeafContrasts;

  constexpr std::ptrdiff_t mostMirrors = 8;

  alignas(CacheLine) const Eigen::Matrix<float, LeafBatch, LeafPixels>         lanes = leaves.transpose();
  alignas(CacheLine) Eigen::Matrix<float, LeafBatch, mostMirrors * LeafPixels> parts;

  const Eigen::Array<float, LeafBatch, 1> energies = leaves.colwise().squaredNorm();
  Eigen::MatrixXf                         scores(LeafBatch, m_Constants.size() + 1);
  std::vector<int>                        tried;
  for (std::size_t k = 0; k < m_Kinds.size(); ++k)
  {
    if (energies.maxCoeff() < m_LeastEnergies[k])
    {
      continue;
    }
    const std::ptrdiff_t rank = m_Gains[k].rows();
    for (std::ptrdiff_t parity = 0; parity < mirrors && rank > 0; ++parity)
    {
      kernels.multiply({ &m_Kinds[k].directions(parity * part, 0), rank, part, LeafPixels, 1 },
                       &lanes(0, parity * part),
                       LeafBatch,
                       &parts(0, parity * rank));
    }
    const auto first = static_cast<std::ptrdiff_t>(tried.size()) * each;
    kernels.score(parts.data(), mirrors, rank, m_Gains[k].data(), &m_Constants[k * each], &scores(0, first));
    // A weak leaf may not take the kind, or its result would depend on the others in its batch.
    for (std::ptrdiff_t leaf = 0; leaf < LeafBatch; ++leaf)
    {
      if (energies[leaf] < m_LeastEnergies[k])
      {
        scores.row(leaf).segment(first, each).setConstant(-HUGE_VALF);
      }
    }
    tried.push_back(static_cast<int>(k));
  }
  const auto white = static_cast<int>(tried.size() * each);
  tried.push_back(static_cast<int>(m_Kinds.size()));
  for (std::ptrdiff_t leaf = 0; leaf < LeafBatch; ++leaf)
  {
    const float variance = WhiteVariance(energies[leaf]);
    scores(leaf, white) = RareLogShare + (LeafPixels - 1) * (variance - 1 - std::log(variance)) / 2;
  }

  std::vector<LeafChoice> choices;
  choices.reserve(8 * LeafBatch);
  kernels.choose(scores.data(), white + 1, reach, choices);
  std::array<float, LeafBatch> sums{};
  for (const LeafChoice & choice : choices)
  {
    sums[choice.leaf] += choice.weight;
  }
  for (LeafChoice & choice : choices)
  {
    choice.weight /= sums[choice.leaf];
    choice.component = static_cast<int>(tried[choice.component / each] * each + choice.component % each);
  }
  return choices;
}

void
LeafMixture::Infer(const Batch & leaves, Batch & changes, Batch & variances) const
{
  const std::ptrdiff_t mirrors = m_Signs.cols();
  changes = -leaves;
  variances.setZero();
  for (const auto & [leaf, component, weight] : Choose(leaves, PosteriorReach))
  {
    if (component == m_Variances.cols())
    {
      const float gain = 1 - 1 / WhiteVariance(leaves.col(leaf).squaredNorm());
      changes.col(leaf) += weight * gain * leaves.col(leaf);
      variances.col(leaf).array() += weight * gain * m_PixelVariance;
      continue;
    }
    const std::size_t       kind = component / LeafContrasts / mirrors;
    const Eigen::MatrixXf & gains = m_Gains[kind];
    detail::ChosenLeafKernels().shrink(&leaves(0, leaf),
                                       &m_Signs(0, component / LeafContrasts % mirrors),
                                       m_Kinds[kind].directions.data(),
                                       gains.rows(),
                                       gains.data() + component % LeafContrasts * gains.rows(),
                                       weight,
                                       &changes(0, leaf));
    variances.col(leaf) += weight * m_Variances.col(component);
  }

  // A change far larger than the noise shows a leaf that no component suits, or the limit of single precision.
  for (std::ptrdiff_t leaf = 0; leaf < LeafBatch; ++leaf)
  {
    const float excess = changes.col(leaf).squaredNorm() / (LeafPixels - 1);
    if (excess > LargestChange)
    {
      changes.col(leaf) /= excess;
      variances.col(leaf).setConstant(m_PixelVariance);
    }
  }
}

} // namespace mstree::denoising
