#ifndef Torus_h
#define Torus_h

// Stationary fields on a torus, where the FFT gives exact draws and the optimal estimate, for the papers' experiments.

#include "mstree/GridSweeps.h"
#include "mstree/Realization.h"

#include "vnl/algo/vnl_fft_2d.h"

#include <algorithm>
#include <complex>
#include <random>

using Field = Eigen::ArrayXXd;

/** Multiplies a square field's Fourier transform by a real gain. */
inline Field
Filtered(const Field & field, const Field & gain)
{
  const auto                       side = static_cast<int>(field.rows());
  vnl_matrix<std::complex<double>> values(side, side);
  std::copy_n(field.data(), field.size(), values.begin());
  vnl_fft_2d<double> fft(side, side);
  fft.fwd_transform(values);
  std::transform(values.begin(), values.end(), gain.data(), values.begin(), std::multiplies<>());
  fft.bwd_transform(values);
  Field result(side, side);
  std::transform(values.begin(), values.end(), result.data(), [&](auto value) { return value.real() / side / side; });
  return result;
}

/** From an even spectrum to its covariance; and back, but for a factor of the number of pixels. */
inline Field
InverseTransform(const Field & spectrum)
{
  Field impulse = Field::Zero(spectrum.rows(), spectrum.cols());
  impulse(0, 0) = 1;
  return Filtered(impulse, spectrum);
}

/** Of the papers' "wood" Markov field, scaled to variance 1. */
inline Field
WoodSpectrum(int side)
{
  const Field spectrum = Field::Map(Spectrum(mstree::MarkovField::Named("wood"), { side, side, 1 }).data(), side, side);
  return spectrum / spectrum.mean();
}

inline Field
WhiteNoise(Eigen::Index side, std::mt19937 & random)
{
  std::normal_distribution<> normal;
  return Field::NullaryExpr(side, side, [&] { return normal(random); });
}

struct Estimated
{
  Field mean;
  Field variance;
};

inline Estimated
EstimateField(const mstree::GridModel & model,
              const Field &             data,
              double                    noiseVariance,
              mstree::OverlapRule       rule = mstree::OverlapRule::Calibrated)
{
  const auto read = [&](const mstree::Box & box, mstree::Measurement * out) {
    mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
      *out++ = { data(pixel[0], pixel[1]), 1, noiseVariance };
    });
  };
  const mstree::GridEstimate estimate = mstree::Estimate(model, read, { true, rule });
  return { Field::Map(estimate.mean.data(), data.rows(), data.cols()),
           Field::Map(estimate.variance.data(), data.rows(), data.cols()) };
}

#endif
