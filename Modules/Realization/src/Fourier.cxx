#include "mstree/Fourier.h"

#include "mstree/Error.h"

#include "vnl/algo/vnl_fft_1d.h"

#include <string>

namespace mstree::detail
{

void
Transform(Torus & torus)
{
  std::size_t stride = 1;
  for (const std::ptrdiff_t side : torus.size)
  {
    std::ptrdiff_t rest = side;
    for (const int prime : { 2, 3, 5 })
    {
      while (rest % prime == 0)
      {
        rest /= prime;
      }
    }
    if (rest != 1)
    {
      throw Error("the FFT needs sides with no prime factor above 5, but one is " + std::to_string(side));
    }
    if (side == 1)
    {
      continue;
    }
    const auto                        length = static_cast<std::size_t>(side);
    vnl_fft_1d<double>                fft(static_cast<int>(side));
    std::vector<std::complex<double>> line(length);
    for (std::size_t number = 0; number < torus.values.size() / length; ++number)
    {
      std::complex<double> * first = &torus.values[number / stride * stride * length + number % stride];
      for (std::size_t i = 0; i < length; ++i)
      {
        line[i] = first[i * stride];
      }
      fft.fwd_transform(line.data());
      for (std::size_t i = 0; i < length; ++i)
      {
        first[i * stride] = line[i];
      }
    }
    stride *= length;
  }
}

} // namespace mstree::detail
