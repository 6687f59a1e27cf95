#include "mstree/Estimator.h"

#include "Packing.h"
#include "PartEstimator.h"
#include "PieceLayout.h"
#include "Readout.h"
#include "mstree/Error.h"
#include "mstree/detail/CovarianceFunction.h"
#include "mstree/detail/Images.h"

#include <deque>

namespace mstree
{
namespace
{
using namespace detail;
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


} // namespace

struct Estimator::State
{
  State(const Prior & prior, const Models & models, const EstimatorOptions & given)
    : grid(models[0]->GetGrid())
    , options(given)
    , readout(grid.size, prior.bounds, models[0]->GetPrior().isOfRoots, options)
  {

    EstimatorOptions own = options;
    own.estimate.computeVariance =
      options.reading != Reading::Residuals &&
      (own.estimate.computeVariance || models[0]->GetPrior().isOfRoots || !options.quantiles.empty());
    for (const auto & model : models)
    {
      parts.emplace_back(model, prior.bounds, own);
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


  void
  RequirePieces() const
  {
    if (options.pixelsPerPiece == 0)
    {
      throw Error("an estimator that goes by pieces needs their size in its options");
    }
  }

  Grid                      grid;
  EstimatorOptions          options;
  Readout                   readout;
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
  Estimates results = state.readout.Read(whole, measurements, judge, blend, execution);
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
  return std::max(PieceLayout(size, options.pixelsPerPiece).Margin(), Readout::Reach(options.gaps, size));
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
    m_State->voids->Add(parcel.Part());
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
  const auto judge = [&](const std::vector<std::uint8_t> &) { return Voids::Down(parcel.Part()); };
  return state.readout.Read(region, measurements, judge, blend, execution);
}

} // namespace mstree
