// A model as plain numbers. One list of its members serves both ways.

#include "Model.h"

namespace mstree
{
namespace denoising
{
namespace
{
/** Appends to a parcel, or takes from one. */
class Archive
{
public:
  Archive() = default;
  explicit Archive(const detail::Parcel & from)
    : m_Reader(from)
  {}

  template <typename... T>
  void
  operator()(T &... numbers)
  {
    (Transfer(&numbers, 1), ...);
  }

  template <typename T>
  void
  Transfer(T * numbers, std::size_t count)
  {
    if (m_Reader)
    {
      const double * from = m_Reader->Take(count);
      std::transform(from, from + count, numbers, [](double number) { return static_cast<T>(number); });
    }
    else
    {
      parcel.insert(parcel.end(), numbers, numbers + count);
    }
  }

  template <typename T>
  void
  Array(T & array)
  {
    Transfer(array.data(), array.size());
  }

  template <typename T>
  void
  Size(std::vector<T> & vector)
  {
    std::size_t size = vector.size();
    (*this)(size);
    vector.resize(size);
  }

  template <typename T>
  void
  Dense(T & matrix)
  {
    std::array shape{ matrix.rows(), matrix.cols() };
    Array(shape);
    matrix.resize(shape[0], shape[1]);
    Array(matrix);
  }

  detail::Parcel parcel;

private:
  std::optional<detail::ParcelReader> m_Reader;
};

void
TransferBand(Archive & archive, AdaptiveDenoiser::Model::Band & band)
{
  NoiseLevel & level = band.level;
  NoiseFound & found = band.found;
  auto         kind = static_cast<int>(found.kind);
  double       zero = level.ricianZero.value_or(NAN);
  archive(band.centre, band.unit, band.step, level.variance, zero, kind);
  archive(found.deviation, found.lowDeviation, found.highDeviation);
  archive(found.followsSignal, found.variesOverImage, found.keepsGrain);
  archive.Array(found.correlation);
  archive.Array(level.signals);
  archive.Array(level.image);
  archive.Array(level.knots);
  archive.Dense(level.bySignal);
  archive.Dense(level.byPlace);
  found.kind = static_cast<NoiseKind>(kind);
  level.ricianZero = std::isnan(zero) ? std::nullopt : std::optional(zero);
}

void
TransferModel(Archive & archive, AdaptiveDenoiser::Model & model)
{
  archive.Array(model.image);
  archive.Array(model.leaf);
  archive.Dense(model.mixing);
  archive.Dense(model.unmixing);
  archive.Size(model.bands);
  for (auto & band : model.bands)
  {
    TransferBand(archive, band);
  }
  archive.Size(model.channels);
  for (auto & channel : model.channels)
  {
    NoiseCovariance noise = channel.pyramid.Noise();
    auto            levels = channel.pyramid.Kinds();
    archive(channel.noiseFactor);
    archive.Array(noise.size);
    archive.Size(noise.values);
    archive.Array(noise.values);
    archive.Size(levels);
    for (std::vector<Kind> & kinds : levels)
    {
      archive.Size(kinds);
      for (Kind & kind : kinds)
      {
        archive(kind.unseen);
        archive.Dense(kind.directions);
        archive.Dense(kind.variances);
        archive.Dense(kind.shares);
      }
    }
    channel.pyramid = Pyramid(model.leaf, std::move(noise), std::move(levels));
  }
}
} // namespace
} // namespace denoising

std::vector<double>
AdaptiveDenoiser::Pack() const
{
  denoising::Archive archive;
  Model              copy = *m_Model;
  denoising::TransferModel(archive, copy);
  return std::move(archive.parcel);
}

AdaptiveDenoiser
AdaptiveDenoiser::Unpack(const std::vector<double> & numbers)
{
  denoising::Archive archive(numbers);
  auto               model = std::make_shared<Model>();
  denoising::TransferModel(archive, *model);
  return AdaptiveDenoiser(std::move(model));
}

} // namespace mstree
