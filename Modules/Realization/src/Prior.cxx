#include "mstree/Prior.h"

#include "PriorFilling.h"
#include "mstree/Extensions.h"

#include <cmath>
#include <ostream>
#include <sstream>
#include <tuple>

namespace mstree
{
namespace
{

constexpr double MaximumSmoothness = 20;

void
Require(bool holds, const std::string & what, const char * demand, double value)
{
  if (!holds || !std::isfinite(value))
  {
    std::ostringstream message;
    message << "invalid prior: " << what << " must be " << demand << ", but is " << value;
    throw Error(message.str());
  }
}

std::string
TermName(std::size_t index, const CovarianceTerm & term)
{
  return "term " + std::to_string(index + 1) + " (" + FamilyOf(term).name + ")";
}

void
ValidateTerm(const CovarianceTerm & term, const std::string & name)
{
  Require(term.variance >= 0, "the variance of " + name, "finite and at least 0", term.variance);
  if (term.range.empty() || term.range.size() > MaximumDimension)
  {
    throw Error("invalid prior: " + name + " needs 1 to 3 ranges, but has " + std::to_string(term.range.size()));
  }
  for (const double range : term.range)
  {
    Require(range > 0, "the range of " + name, "finite and above 0", range);
  }
  if (term.angle.size() == 2 || term.angle.size() > 3)
  {
    throw Error("invalid prior: " + name + " needs 1 or 3 angles, but has " + std::to_string(term.angle.size()));
  }
  for (const double angle : term.angle)
  {
    Require(true, "the angle of " + name, "finite", angle);
  }
  if (FamilyOf(term).hasSmoothness)
  {
    Require(term.smoothness > 0 && term.smoothness <= MaximumSmoothness,
            "the smoothness of " + name,
            "above 0 and at most 20",
            term.smoothness);
  }
  if (term.type == TermType::DampedCosine)
  {
    Require(term.period > 0, "the period of " + name, "finite and above 0", term.period);
  }
}

template <typename TValues>
void
PrintList(std::ostream & stream, const char * label, const TValues & values)
{
  const char * separator = label;
  for (const double value : values)
  {
    stream << separator << value;
    separator = "/";
  }
}

void
PrintTerm(std::ostream & stream, const CovarianceTerm & term)
{
  stream << FamilyOf(term).name << " (variance " << term.variance;
  PrintList(stream, ", range ", term.range);
  PrintList(stream, ", angle ", term.angle);
  if (FamilyOf(term).hasSmoothness)
  {
    stream << ", smoothness " << term.smoothness;
  }
  if (term.type == TermType::DampedCosine)
  {
    stream << ", period " << term.period;
  }
  stream << ")";
}

Prior
Plain(const Prior & part)
{
  return { part.field, part.mean, part.noiseVariance };
}

} // namespace

void
Prior::Validate() const
{
  detail::ValidateFilling(*this, false);
  for (const Prior & part : parts)
  {
    detail::ValidateFilling(part, true);
    Plain(part).Validate();
  }
  Require(noiseRedundancy >= 1, "the noise redundancy", "finite and at least 1", noiseRedundancy);
  Require(noiseVariance >= 0, "the noise variance", "finite and at least 0", noiseVariance);
  Require(true, "the mean", "finite", mean.value);
  for (unsigned i = 0; i < MaximumDimension; ++i)
  {
    Require(true, "the gradient of the mean", "finite", mean.gradient[i]);
    Require(true, "the origin of the mean", "finite", mean.origin[i]);
  }
  if (const auto * fractal = std::get_if<Fractal>(&field))
  {
    Require(fractal->variance >= 0, "the variance", "finite and at least 0", fractal->variance);
    Require(fractal->rootVariance >= 0, "the root variance", "finite and at least 0", fractal->rootVariance);
    Require(std::abs(fractal->exponent) <= 4, "the exponent", "from -4 to 4", fractal->exponent);
    return;
  }
  if (const auto * markov = std::get_if<MarkovField>(&field))
  {
    markov->Validate();
    return;
  }
  const auto & terms = std::get<Covariance>(field).terms;
  Require(terms.size() <= MaximumTerms, "the number of terms", "at most 64", static_cast<double>(terms.size()));
  double total = noiseVariance;
  for (std::size_t i = 0; i < terms.size(); ++i)
  {
    ValidateTerm(terms[i], TermName(i, terms[i]));
    total += terms[i].variance;
  }
  Require(true, "the sum of the variances", "finite", total);
}

void
Prior::Validate(unsigned dimension) const
{
  Validate();
  for (const Prior & part : parts)
  {
    Plain(part).Validate(dimension);
  }
  const std::string misfit = "the prior does not fit a " + std::to_string(dimension) + "-D image: ";
  for (unsigned i = dimension; i < MaximumDimension; ++i)
  {
    if (const auto * markov = std::get_if<MarkovField>(&field); markov != nullptr && markov->Reach()[i] > 0)
    {
      throw Error(misfit + "it has neighbours along axis " + std::to_string(i));
    }
    if (mean.gradient[i] != 0)
    {
      throw Error(misfit + "its mean slopes along axis " + std::to_string(i));
    }
  }
  if (const auto * covariance = std::get_if<Covariance>(&field))
  {
    for (std::size_t i = 0; i < covariance->terms.size(); ++i)
    {
      const CovarianceTerm & term = covariance->terms[i];
      if (term.range.size() != 1 && term.range.size() != dimension)
      {
        throw Error(misfit + TermName(i, term) + " has " + std::to_string(term.range.size()) + " ranges");
      }
      if (term.angle.size() > dimension * (dimension - 1) / 2)
      {
        throw Error(misfit + TermName(i, term) + " has too many angles");
      }
    }
  }
}

bool
operator==(const CovarianceTerm & a, const CovarianceTerm & b)
{
  return std::tie(a.type, a.variance, a.range, a.angle, a.family) ==
           std::tie(b.type, b.variance, b.range, b.angle, b.family) &&
         ((a.type != TermType::Matern && a.family.empty()) || a.smoothness == b.smoothness) &&
         (a.type != TermType::DampedCosine || a.period == b.period);
}

bool
operator==(const Covariance & a, const Covariance & b)
{
  return a.terms == b.terms;
}

bool
operator==(const Fractal & a, const Fractal & b)
{
  return std::tie(a.variance, a.exponent, a.rootVariance) == std::tie(b.variance, b.exponent, b.rootVariance);
}

bool
operator==(const Prior & a, const Prior & b)
{
  return std::tie(a.field,
                  a.mean.value,
                  a.mean.gradient,
                  a.mean.origin,
                  a.noiseVariance,
                  a.hasLocalVariance,
                  a.noiseRedundancy) == std::tie(b.field,
                                                 b.mean.value,
                                                 b.mean.gradient,
                                                 b.mean.origin,
                                                 b.noiseVariance,
                                                 b.hasLocalVariance,
                                                 b.noiseRedundancy) &&
         detail::FillAlike(a, b);
}

bool
operator!=(const Prior & a, const Prior & b)
{
  return !(a == b);
}

std::ostream &
operator<<(std::ostream & stream, const Prior & prior)
{
  stream << "mean " << prior.mean.value;
  if (prior.mean.gradient != Point{})
  {
    PrintList(stream, " with gradient ", prior.mean.gradient);
  }
  if (const auto * fractal = std::get_if<Fractal>(&prior.field))
  {
    stream << " + fractal (variance " << fractal->variance << ", exponent " << fractal->exponent << ", root variance "
           << fractal->rootVariance << ")";
  }
  else if (const auto * markov = std::get_if<MarkovField>(&prior.field))
  {
    stream << " + Markov field (" << 2 * markov->neighbours.size() << " neighbours, conditional variance "
           << markov->conditionalVariance << ")";
  }
  else
  {
    for (const CovarianceTerm & term : std::get<Covariance>(prior.field).terms)
    {
      PrintTerm(stream << " + ", term);
    }
  }
  detail::PrintFilling(stream << " + noise (variance " << prior.noiseVariance << ")", prior);
  return stream;
}

} // namespace mstree
