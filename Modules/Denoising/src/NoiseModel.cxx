#include "mstree/NoiseModel.h"

#include <iomanip>
#include <sstream>

namespace mstree
{

std::string
NoiseFound::Describe(unsigned dimension) const
{
  if (deviation == 0)
  {
    return "none";
  }
  std::ostringstream text;
  text.imbue(std::locale::classic());
  const bool isCorrelated = correlation != Point{};
  text << (kind == NoiseKind::Rician ? "Rician, " : "") << (isCorrelated ? "correlated" : "white") << ", deviation "
       << std::setprecision(4) << deviation;
  if (followsSignal || variesOverImage)
  {
    text << " (" << lowDeviation << " to " << highDeviation << (followsSignal ? ", with the signal" : "")
         << (variesOverImage ? ", over the image" : "") << ')';
  }
  for (unsigned axis = 0; axis < dimension && isCorrelated; ++axis)
  {
    text << (axis == 0 ? ", correlation of neighbours " : " x ") << std::fixed << std::setprecision(2)
         << correlation[axis];
  }
  return text.str();
}

std::ostream &
operator<<(std::ostream & os, DenoisingEstimator estimator)
{
  return os << std::array{ "auto", "adaptive", "linear" }.at(static_cast<std::size_t>(estimator));
}

std::ostream &
operator<<(std::ostream & os, NoiseKind kind)
{
  return os << std::array{ "auto", "white", "correlated", "rician" }.at(static_cast<std::size_t>(kind));
}

} // namespace mstree
