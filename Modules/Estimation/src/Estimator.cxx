#include "mstree/Estimator.h"

#include "Packing.h"
#include "PartEstimator.h"
#include "PieceLayout.h"
#include "itkMultiscalePieces.h"
#include "mstree/Error.h"
#include "mstree/detail/CovarianceFunction.h"
#include "mstree/detail/Images.h"
#include "mstree/detail/Nearest.h"
#include "mstree/detail/Roots.h"
#include "mstree/detail/Voids.h"

#include <deque>

namespace mstree
{
namespace
{
using namespace detail;
using Judge = std::function<std::vector<Voids::Verdict>(const std::vector<std::uint8_t> & hasGaps)>;
using Models = std::vector<itk::MultiscaleModel::ConstPointer>;

/** One for each part that the options use, from tree(part). */
Models
ModelsOn(const Grid &                                                       grid,
         const Prior &                                                      prior,
         const EstimatorOptions &                                           options,
         const std::function<GridModel(const Prior &, const Execution &)> & tree,
         const Execution &                                                  execution)
{
  prior.Validate(grid.dimension);
  const bool hasParts = !prior.parts.empty() && options.usesParts;
  Models     models;
  for (const Prior & part : hasParts ? prior.parts : std::vector{ prior })
  {
    const auto model = itk::MultiscaleModel::New();
    WithDimension(grid, [&](auto dimension) { model->SetGeometry(*ImageOn<itk::Image<double, dimension>>(grid)); });
    model->SetModel(part,
                    tree({ part.field, part.mean, part.noiseVariance },
                         Step(execution, models.size(), hasParts ? prior.parts.size() : 1)));
    models.emplace_back(model);
  }
  return models;
}

/** A level shore spreads over no more than a few of the steps between neighbours. */
double
WidestLevel(const Prior & prior, const Grid & grid)
{
  constexpr double steps = 6;

  const auto * terms = std::get_if<Covariance>(&prior.field);
  if (terms == nullptr)
  {
    return 0;
  }
  const CovarianceFunction covariance(*terms, grid);
  return steps *
         std::sqrt(std::max(
           2 * (covariance({}) + prior.noiseVariance) - covariance({ 1, 0, 0 }) - covariance({ 0, 1, 0 }), 0.0));
}

double
NormalQuantile(double probability)
{
  double low = -40;
  double high = 40;
  while (high - low > 1e-12)
  {
    const double middle = (low + high) / 2;
    (std::erfc(-middle / std::sqrt(2)) / 2 < probability ? low : high) = middle;
  }
  return (low + high) / 2;
}

/** The parts' Gaussian fields, blended. */
struct Blend
{
  GridEstimate                     field;
  std::vector<std::vector<double>> errors;
};

} // namespace

struct Estimator::State
{
  State(const Prior & prior, const Models & models, const EstimatorOptions & given)
    : grid(models[0]->GetGrid())
    , bounds(prior.bounds)
    , isOfRoots(models[0]->GetPrior().isOfRoots)
    , options(given)
  {
    for (const double probability : options.quantiles)
    {
      if (!(probability > 0 && probability < 1))
      {
        throw Error("a quantile's probability must lie between 0 and 1");
      }
      normalQuantiles.push_back(NormalQuantile(probability));
    }
    if (!(options.gaps.maximumDistance >= 0))
    {
      throw Error("the greatest distance must be at least 0");
    }
    EstimatorOptions own = options;
    own.estimate.computeVariance = options.reading != Reading::Residuals &&
                                   (own.estimate.computeVariance || isOfRoots || !options.quantiles.empty());
    for (const auto & model : models)
    {
      parts.emplace_back(model, bounds, own);
    }
    const bool levels = prior.levelsVoids && options.reading == Reading::Image;
    if (levels || options.gaps.holesOnly)
    {
      voids.emplace(grid.size, options.gaps.holesOnly, levels ? WidestLevel(prior, grid) : -1);
    }
  }

  /** Adds a part's results by its weight. The errors of two parts' draws are independent. */
  void
  Add(std::size_t number, const Box & box, Blend own, Blend & blend) const
  {
    if (parts.size() == 1)
    {
      blend = std::move(own);
      return;
    }
    blend.field.mean.resize(own.field.mean.size());
    blend.field.variance.resize(own.field.variance.size());
    blend.errors.resize(own.errors.size(), std::vector<double>(own.errors.empty() ? 0 : own.field.mean.size()));
    ForEachPixel(box, [&](const Index & pixel) {
      const std::size_t i = PlaceIn(box, pixel);
      const Point       position = grid.Position(pixel);
      double            total = 0;
      for (const PartEstimator & part : parts)
      {
        total += part.Model().GetPrior().weight.At(position);
      }
      const double weight = parts[number].Model().GetPrior().weight.At(position) / total;
      blend.field.mean[i] += weight * own.field.mean[i];
      if (!own.field.variance.empty())
      {
        blend.field.variance[i] += weight * own.field.variance[i];
      }
      for (std::size_t k = 0; k < own.errors.size(); ++k)
      {
        blend.errors[k][i] += std::sqrt(weight) * own.errors[k][i];
      }
    });
  }

  /** The results of a box, from the blended field. The judge is told where the gaps are, as Voids::Whole wants. */
  [[nodiscard]] Estimates
  Read(const Box &               box,
       const MeasurementReader & measurements,
       const Judge &             judge,
       Blend &                   blend,
       const Execution &         execution) const
  {
    Estimates results{ std::move(blend.field) };
    results.quantiles.assign(normalQuantiles.size(),
                             std::vector<double>(normalQuantiles.empty() ? 0 : results.mean.size()));
    const bool hasVariance = !results.variance.empty();
    const auto setAll = [&](std::size_t i, double value) {
      results.mean[i] = value;
      std::for_each(results.quantiles.begin(), results.quantiles.end(), [&](auto & image) { image[i] = value; });
      std::for_each(blend.errors.begin(), blend.errors.end(), [&](auto & image) { image[i] = value; });
    };
    const auto leave = [&](std::size_t i, double value) {
      setAll(i, value);
      if (hasVariance)
      {
        results.variance[i] = NAN;
      }
    };
    const std::vector<bool> isFar = FarPixels(box, measurements);
    // Most pixels of most images only get their value back.
    const bool justKeeps =
      options.reading == Reading::Image && !isOfRoots && normalQuantiles.empty() && blend.errors.empty();
    const std::size_t         stretches = Voids::StretchesInRow(box.size[0]);
    std::vector<std::uint8_t> hasGaps(stretches * box.size[1] * box.size[2]);
    ForEachRowRead(box, measurements, execution, [&](const Index &, std::size_t first, const Measurement * own) {
      double * const       means = results.mean.data();
      std::uint8_t * const ofRow = &hasGaps[first / box.size[0] * stretches];
      for (std::size_t i = first, end = first + box.size[0]; i < end; ++i, ++own)
      {
        if (justKeeps && !IsMissing(*own))
        {
          means[i] = own->value;
          continue;
        }
        ofRow[(i - first) / Voids::Stretch] |= std::isfinite(own->value) ? 0 : 1;
        const double mean = results.mean[i];
        const double variance = hasVariance ? results.variance[i] : 0;
        for (std::size_t k = 0; k < normalQuantiles.size(); ++k)
        {
          results.quantiles[k][i] = ToValue(mean + normalQuantiles[k] * std::sqrt(variance), isOfRoots, bounds);
        }
        for (std::vector<double> & draw : blend.errors)
        {
          draw[i] = ToValue(mean + draw[i], isOfRoots, bounds);
        }
        const auto moments = ToMoments(mean, variance, isOfRoots, bounds);
        results.mean[i] = moments[0];
        if (hasVariance)
        {
          results.variance[i] = moments[1];
        }
        if ((options.hasDomain && own->noiseVariance == HUGE_VAL) || (!isFar.empty() && isFar[i]))
        {
          leave(i, own->value);
        }
        else if (options.reading == Reading::Image && !IsMissing(*own))
        {
          setAll(i, own->value);
        }
      }
    });
    for (const auto & [run, level, isExact] : judge(hasGaps))
    {
      for (std::size_t i = PlaceIn(box, run.start), end = i + run.size[0]; i < end; ++i)
      {
        if (std::isnan(level) || std::isnan(results.mean[i]))
        {
          leave(i, NAN);
          continue;
        }
        // A shore that merely follows a contour may hide a hollow, so the error bar reaches down to that.
        if (hasVariance && !isExact)
        {
          results.variance[i] += (results.mean[i] - level) * (results.mean[i] - level);
        }
        Shift(i, level - results.mean[i], results.quantiles);
        Shift(i, level - results.mean[i], blend.errors);
        results.mean[i] = level;
      }
    }
    results.variance.resize(options.estimate.computeVariance ? results.variance.size() : 0);
    return results;
  }

  void
  Shift(std::size_t i, double change, std::vector<std::vector<double>> & images) const
  {
    std::for_each(
      images.begin(), images.end(), [&](auto & image) { image[i] = ToValue(image[i] + change, false, bounds); });
  }

  /** Empty if there is no limit. */
  [[nodiscard]] std::vector<bool>
  FarPixels(const Box & box, const MeasurementReader & measurements) const
  {
    const double      most = options.gaps.maximumDistance;
    std::vector<bool> isFar(std::isinf(most) ? 0 : PixelCount(box.size));
    if (!isFar.empty())
    {
      const Box                 window = Grown(box, ReachOf(options.gaps, grid.size), grid.size);
      std::vector<std::uint8_t> isMeasured(PixelCount(window.size));
      ForEachRowRead(window, measurements, {}, [&](const Index &, std::size_t first, const Measurement * own) {
        std::transform(
          own, own + window.size[0], &isMeasured[first], [](const Measurement & m) { return IsMissing(m) ? 0 : 1; });
      });
      const Nearest nearest(window.size, isMeasured);
      ForEachPixel(box, [&](const Index & pixel) {
        isFar[PlaceIn(box, pixel)] = nearest.squares[PlaceIn(window, pixel)] > most * most;
      });
    }
    return isFar;
  }

  static std::ptrdiff_t
  ReachOf(const GapChoice & gaps, const Index & size)
  {
    const auto longest = static_cast<double>(*std::max_element(size.begin(), size.end()));
    return std::isfinite(gaps.maximumDistance)
             ? static_cast<std::ptrdiff_t>(std::clamp(gaps.maximumDistance, 0.0, longest))
             : 0;
  }

  void
  RequirePieces() const
  {
    if (options.pixelsPerPiece == 0)
    {
      throw Error("an estimator that goes by pieces needs their size in its options");
    }
  }

  Grid                      grid;
  Bounds                    bounds;
  bool                      isOfRoots;
  EstimatorOptions          options;
  std::vector<double>       normalQuantiles;
  std::deque<PartEstimator> parts;
  std::optional<Voids>      voids;
};

Estimator::Estimator(const Grid &               grid,
                     const Prior &              prior,
                     const RealizationOptions & tree,
                     const EstimatorOptions &   options,
                     const Execution &          execution)
{
  const auto realize = [&](const Prior & part, const Execution & step) { return Realize(part, grid, tree, step); };
  m_State = std::make_unique<State>(prior, ModelsOn(grid, prior, options, realize, execution), options);
}

Estimator::Estimator(const Grid & grid, const Prior & prior, const Parcel & packed, const EstimatorOptions & options)
{
  ParcelReader parcel(packed);
  const auto   take = [&](const Prior &, const Execution &) { return TakeModel(parcel, grid.size); };
  m_State = std::make_unique<State>(prior, ModelsOn(grid, prior, options, take, {}), options);
}

Estimator::Estimator(const itk::MultiscaleModel & model, const EstimatorOptions & options)
  : m_State(std::make_unique<State>(model.GetPrior(), Models{ &model }, options))
{}

Estimator::~Estimator() = default;

const itk::MultiscaleModel &
Estimator::Model() const
{
  return m_State->parts[0].Model();
}

Parcel
Estimator::Pack() const
{
  Parcel parcel;
  for (const PartEstimator & part : m_State->parts)
  {
    PutModel(parcel, part.Model().GetGridModel());
  }
  return parcel;
}

Estimates
Estimator::Whole(const MeasurementReader & measurements, const Draws & draws, const Execution & execution) const
{
  const State & state = *m_State;
  const Box     whole{ {}, state.grid.size };
  Blend         blend;
  for (std::size_t k = 0; k < state.parts.size(); ++k)
  {
    const std::uint64_t seed = draws.seed + (k << 48U);
    auto [field, errors] =
      state.parts[k].Whole(measurements, draws.count, seed, Step(execution, k, state.parts.size()));
    state.Add(k, whole, { std::move(field), std::move(errors) }, blend);
  }
  const auto judge = [&](const std::vector<std::uint8_t> & hasGaps) {
    return state.voids ? Voids(*state.voids).Whole(measurements, execution, hasGaps) : std::vector<Voids::Verdict>();
  };
  Estimates results = state.Read(whole, measurements, judge, blend, execution);
  for (unsigned k = 0; k < draws.count; ++k)
  {
    draws.receive(k, std::move(blend.errors[k]));
  }
  return results;
}

GridLikelihood
Estimator::Weigh(const MeasurementReader & measurements,
                 const LikelihoodOptions & options,
                 const Execution &         execution) const
{
  return m_State->parts[0].Weigh(measurements, options, execution);
}

std::ptrdiff_t
Estimator::Margin(const Index & size, const EstimatorOptions & options)
{
  return std::max(PieceLayout(size, options.pixelsPerPiece).Margin(), State::ReachOf(options.gaps, size));
}

Parcel
Estimator::Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution) const
{
  constexpr std::size_t pixelsAtOnce = 1 << 15;

  const State & state = *m_State;
  state.RequirePieces();
  Parcel parcel;
  for (std::size_t k = 0; k < state.parts.size(); ++k)
  {
    state.parts[k].Up(piece, measurements, parcel, Step(execution, k, state.parts.size()));
  }
  for (const Box & part : state.voids ? Pieces(piece, SideOfPiece(piece.size, pixelsAtOnce)) : std::vector<Box>())
  {
    PutParcel(parcel, state.voids->Up(part, measurements));
  }
  return parcel;
}

void
Estimator::Add(const Box & piece, const Parcel & found)
{
  m_State->RequirePieces();
  ParcelReader parcel(found);
  for (PartEstimator & part : m_State->parts)
  {
    part.Add(piece, parcel);
  }
  while (m_State->voids && !parcel.IsEmpty())
  {
    m_State->voids->Add(TakeParcel(parcel));
  }
}

GridLikelihood
Estimator::Finish(const Execution & execution)
{
  m_State->RequirePieces();
  if (m_State->voids)
  {
    m_State->voids->Finish();
  }
  GridLikelihood likelihood;
  for (PartEstimator & part : m_State->parts)
  {
    likelihood = part.Finish(execution);
  }
  return likelihood;
}

Parcel
Estimator::Brief(const Box & region) const
{
  m_State->RequirePieces();
  Parcel parcel;
  for (const PartEstimator & part : m_State->parts)
  {
    part.Brief(region, parcel);
  }
  PutParcel(parcel, m_State->voids ? m_State->voids->Brief(region) : Parcel());
  return parcel;
}

Estimates
Estimator::Down(const Box &               region,
                const Parcel &            brief,
                const MeasurementReader & measurements,
                const Execution &         execution) const
{
  const State & state = *m_State;
  state.RequirePieces();
  ParcelReader parcel(brief);
  Blend        blend;
  for (std::size_t k = 0; k < state.parts.size(); ++k)
  {
    state.Add(k,
              region,
              { state.parts[k].Down(region, parcel, measurements, Step(execution, k, state.parts.size())), {} },
              blend);
  }
  if (state.options.reading == Reading::Residuals)
  {
    return { std::move(blend.field) };
  }
  const auto judge = [&](const std::vector<std::uint8_t> &) { return Voids::Down(TakeParcel(parcel)); };
  return state.Read(region, measurements, judge, blend, execution);
}

std::vector<double>
SamplePrior(const Prior &              prior,
            const Grid &               grid,
            const RealizationOptions & tree,
            std::uint64_t              seed,
            const Execution &          execution)
{
  Prior plain{ prior.field, prior.mean };
  plain.mean.variance = 0;
  std::vector<double> field =
    Sample(Realize(plain, grid, tree, Stage(execution, 0, 0.5)), seed, Stage(execution, 0.5, 1));
  ForEachPixel({ {}, grid.size }, [&](const Index & pixel) {
    field[LinearIndex(pixel, grid.size)] += prior.mean.At(grid.Position(pixel));
  });
  return field;
}

MeasurementReader
WindowReaderOf(const double * values, const Box & window)
{
  return [values, window](const Box & box, Measurement * out) {
    if (Intersection(box, window).size != box.size)
    {
      throw Error("a piece's window lacks its margin");
    }
    ForEachRowOf(box, [&](const Index & start) {
      const double * row = values + PlaceIn(window, start);
      out = std::transform(row, row + box.size[0], out, [](double value) { return Measurement{ value }; });
    });
  };
}

} // namespace mstree
