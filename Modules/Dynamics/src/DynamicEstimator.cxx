#include "mstree/DynamicEstimator.h"

#include "ErrorTree.h"
#include "mstree/Error.h"

#include <string>
#include <utility>

namespace mstree
{

DynamicEstimator::DynamicEstimator(BandedDynamics dynamics, Vector mean, const Vector & variance, unsigned width)
  : m_Dynamics(std::move(dynamics))
  , m_Mean(std::move(mean))
{
  m_Dynamics.Validate();
  const Eigen::Index n = m_Dynamics.band.cols();
  if (m_Mean.size() != n || variance.size() != n || !m_Mean.allFinite() || !variance.allFinite() ||
      variance.minCoeff() < 0)
  {
    throw Error("the initial mean and variance need a finite number for each of the " + std::to_string(n) +
                " points, and no variance may be negative");
  }
  const Eigen::Index bandwidth = m_Dynamics.band.rows() / 2;
  if ((width > 0 && width < bandwidth) || width > MaximumWidth)
  {
    throw Error("the width must be from the bandwidth to " + std::to_string(MaximumWidth));
  }
  const Eigen::Index usual = std::max<Eigen::Index>(bandwidth, 1) * (n <= 512 ? 4 : 2);
  m_Error = detail::MakeErrorTree(m_Dynamics, variance, width > 0 ? width : usual);
}

DynamicEstimator::DynamicEstimator(const DynamicEstimator & other)
  : m_Dynamics(other.m_Dynamics)
  , m_Mean(other.m_Mean)
  , m_Error(other.m_Error->Clone())
{}

DynamicEstimator &
DynamicEstimator::operator=(const DynamicEstimator & other)
{
  if (this != &other)
  {
    m_Dynamics = other.m_Dynamics;
    m_Mean = other.m_Mean;
    m_Error = other.m_Error->Clone();
  }
  return *this;
}

DynamicEstimator::~DynamicEstimator() = default;

void
DynamicEstimator::Update(const std::vector<Observation> & observations)
{
  std::vector<Observation> innovations;
  for (const auto & [index, value, noiseVariance] : observations)
  {
    if (!std::isfinite(value) || noiseVariance == HUGE_VAL)
    {
      continue;
    }
    if (index >= static_cast<std::size_t>(m_Mean.size()) || !(noiseVariance >= 0))
    {
      throw Error("the observation at index " + std::to_string(index) + " is beyond the " +
                  std::to_string(m_Mean.size()) + " points, or its noise variance is not at least 0");
    }
    innovations.push_back({ index, value - m_Mean[index], noiseVariance });
  }
  if (!innovations.empty())
  {
    m_Error->Update(innovations, m_Mean);
  }
}

void
DynamicEstimator::Predict(const Vector & forcing)
{
  if (forcing.size() != 0 && forcing.size() != m_Mean.size())
  {
    throw Error("the forcing needs a number for each point");
  }
  m_Mean = m_Dynamics.Apply(m_Mean);
  for (const Vector * own : { &forcing, &std::as_const(m_Dynamics).forcing })
  {
    m_Mean.head(own->size()) += *own;
  }
  if (!m_Error->Predict() || !m_Mean.allFinite())
  {
    throw Error("the estimate or its variance has overflowed; the dynamics may be unstable");
  }
}

Vector
DynamicEstimator::Variance() const
{
  return m_Error->Variance();
}

ProcessRealization
DynamicEstimator::ErrorModel() const
{
  return m_Error->Model();
}

std::size_t
DynamicEstimator::IterateToSteadyState(std::vector<Observation> places,
                                       std::size_t              interval,
                                       double                   tolerance,
                                       std::size_t              mostRounds)
{
  // The change in one round says little: a slow approach changes little in each.
  DynamicEstimator work = *this;
  Vector           before = Variance();
  for (std::size_t round = 1; round <= mostRounds; ++round)
  {
    for (std::size_t step = 0; step < interval; ++step)
    {
      work.Predict();
    }
    std::for_each(places.begin(), places.end(), [](Observation & place) { place.value = 0; });
    work.Update(places);
    if ((round & (round - 1)) == 0)
    {
      const Vector now = work.Variance();
      if (round >= 16 && ((now - before).cwiseAbs().array() <= tolerance * now.array()).all())
      {
        m_Error = std::move(work.m_Error);
        return round;
      }
      before = now;
    }
  }
  throw Error("the error variances have not settled after " + std::to_string(mostRounds) + " rounds");
}

} // namespace mstree
