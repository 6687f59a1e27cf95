#include "mstree/Estimator.h"

#include "Packing.h"
#include "PieceLayout.h"
#include "itkMultiscaleModel.h"
#include "itkMultiscalePieces.h"
#include "mstree/BlockSweeps.h"
#include "mstree/Error.h"
#include "mstree/NormalStream.h"
#include "mstree/detail/Images.h"

namespace mstree
{
namespace
{
using namespace detail;

itk::MultiscaleModel::ConstPointer
ModelOn(const Grid & grid, const Prior & prior, GridModel tree)
{
  const auto model = itk::MultiscaleModel::New();
  WithDimension(grid, [&](auto dimension) { model->SetGeometry(*ImageOn<itk::Image<double, dimension>>(grid)); });
  model->SetModel(prior, std::move(tree));
  return model.GetPointer();
}

itk::MultiscaleModel::ConstPointer
UnpackedOn(const Grid & grid, const Prior & prior, const Parcel & packed)
{
  ParcelReader parcel(packed);
  return ModelOn(grid, prior, TakeModel(parcel, grid.size));
}

/** A prior's mean along the rows of a grid. */
class RowMeans
{
public:
  RowMeans(const Mean & mean, const Grid & grid)
    : m_First(mean.At(grid.origin))
  {
    for (unsigned axis = 0; axis < grid.dimension; ++axis)
    {
      m_Steps[axis] = Mean{ 0, mean.gradient }.At(grid.step[axis]);
    }
  }

  /** A function of the offset from `start`. */
  [[nodiscard]] auto
  From(const Index & start) const
  {
    return [first = m_First + (m_Steps[1] * static_cast<double>(start[1]) + m_Steps[2] * static_cast<double>(start[2])),
            slope = m_Steps[0],
            column = static_cast<double>(start[0])](std::ptrdiff_t x) {
      return first + slope * (column + static_cast<double>(x));
    };
  }

private:
  double m_First;
  Point  m_Steps{};
};

} // namespace

struct Estimator::State
{
  State(itk::MultiscaleModel::ConstPointer own, const EstimatorOptions & given)
    : model(std::move(own))
    , prior(model->GetPrior())
    , size(model->GetGrid().size)
    , options(given)
    , means(prior.mean, model->GetGrid())
  {
    options.estimate.computeVariance &= options.reading != Reading::Residuals;
    if (options.pixelsPerPiece > 0)
    {
      const PieceLayout layout(size, options.pixelsPerPiece);
      const auto        rule =
        options.reading == Reading::Residuals ? std::nullopt : std::optional(options.estimate.overlapRule);
      blocks.emplace(model->ShareGridModel(), rule, layout.blockSide);
      if (options.estimate.computeVariance && prior.hasLocalVariance)
      {
        roughness.emplace(size, layout.latticeStep);
      }
    }
  }

  /** The measurements of the field without its mean. */
  [[nodiscard]] MeasurementReader
  Centred(const MeasurementReader & measurements) const
  {
    return [this, &measurements](const Box & box, Measurement * out) {
      measurements(box, out);
      ForEachRowOf(box, [&, hasOwnNoise = options.hasOwnNoise, noise = prior.noiseVariance](const Index & start) {
        const auto mean = means.From(start);
        for (std::ptrdiff_t x = 0; x < box.size[0]; ++x, ++out)
        {
          // A bad gain must reach the engine's check, not make the pixel look missing.
          out->value -= std::isfinite(out->gain) ? out->gain * mean(x) : 0;
          out->noiseVariance = hasOwnNoise ? out->noiseVariance : noise;
        }
      });
    };
  }

  /** Turns the zero-mean field of a box into the reading, in place. With a seed, gaps get the noise of a measurement.
   */
  void
  Read(const Box &                  box,
       const MeasurementReader &    measurements,
       GridEstimate &               field,
       std::optional<std::uint64_t> noiseSeed,
       const Execution &            execution) const
  {
    const bool                            isImage = options.reading == Reading::Image;
    std::vector<std::vector<Measurement>> rows(execution.workers, std::vector<Measurement>(isImage ? box.size[0] : 0));
    ParallelFor(Stage(execution, 1, 1), box.size[1] * box.size[2], [&](std::size_t number, unsigned worker) {
      const std::size_t first = number * box.size[0];
      const Index       offset = PixelAt(first, box.size);
      const Index       start{ box.start[0], box.start[1] + offset[1], box.start[2] + offset[2] };
      const auto        mean = means.From(start);
      double *          value = &field.mean[first];
      for (std::ptrdiff_t x = 0; x < box.size[0]; ++x)
      {
        value[x] += mean(x);
      }
      if (!isImage)
      {
        return;
      }
      measurements({ start, { box.size[0], 1, 1 } }, rows[worker].data());
      for (std::ptrdiff_t x = 0; x < box.size[0]; ++x)
      {
        Measurement & own = rows[worker][x];
        own.noiseVariance = options.hasOwnNoise ? own.noiseVariance : prior.noiseVariance;
        value[x] = IsMissing(own) ? own.gain * value[x] : own.value;
        if (noiseSeed && IsMissing(own) && own.noiseVariance < HUGE_VAL)
        {
          value[x] += std::sqrt(own.noiseVariance) * NoiseAt(*noiseSeed, first + x);
        }
        if (!field.variance.empty())
        {
          field.variance[first + x] = own.gain * own.gain * field.variance[first + x] + own.noiseVariance;
        }
      }
    });
  }

  BlockSweeps &
  Blocks()
  {
    if (!blocks)
    {
      throw Error("an estimator that goes by pieces needs their size in its options");
    }
    return *blocks;
  }

  itk::MultiscaleModel::ConstPointer model;
  const Prior &                      prior;
  Index                              size;
  EstimatorOptions                   options;
  RowMeans                           means;
  std::optional<BlockSweeps>         blocks;
  std::optional<RoughnessSurvey>     roughness;
};

Estimator::Estimator(const Grid &               grid,
                     const Prior &              prior,
                     const RealizationOptions & tree,
                     const EstimatorOptions &   options,
                     const Execution &          execution)
  : m_State(std::make_unique<State>(ModelOn(grid, prior, Realize(prior, grid, tree, execution)), options))
{}

Estimator::Estimator(const Grid & grid, const Prior & prior, const Parcel & packed, const EstimatorOptions & options)
  : m_State(std::make_unique<State>(UnpackedOn(grid, prior, packed), options))
{}

Estimator::Estimator(const itk::MultiscaleModel & model, const EstimatorOptions & options)
  : m_State(std::make_unique<State>(&model, options))
{}

Estimator::~Estimator() = default;

const itk::MultiscaleModel &
Estimator::Model() const
{
  return *m_State->model;
}

Parcel
Estimator::Pack() const
{
  Parcel parcel;
  PutModel(parcel, Model().GetGridModel());
  return parcel;
}

GridEstimate
Estimator::Whole(const MeasurementReader & measurements, const Draws & draws, const Execution & execution) const
{
  const State & state = *m_State;
  const auto [computeVariance, rule] = state.options.estimate;
  const Box               whole{ {}, state.size };
  const MeasurementReader centred = state.Centred(measurements);
  const double            noiseVariance = state.prior.noiseVariance;
  const bool              isLocal = state.prior.hasLocalVariance && (computeVariance || draws.count > 0);
  const LocalVariance local = isLocal ? LocalVariance(whole.size, centred, Stage(execution, 0, 0)) : LocalVariance();
  GridEstimate        estimate =
    state.model->Estimate(centred, { computeVariance || isLocal, rule }, Step(execution, 0, draws.count + 1));

  for (unsigned k = 0; k < draws.count; ++k)
  {
    // Seeds that differ by 1 must not share their samples.
    const std::uint64_t seed = draws.seed + 0x9E3779B97F4A7C15U * (k + 1);
    const Execution     step = Step(execution, k + 1, draws.count + 1);
    GridEstimate        draw{ state.model->SampleError(centred, rule, seed, step), {} };
    for (std::size_t i = 0; i < draw.mean.size(); ++i)
    {
      const double factor = isLocal ? local.Factor(PixelAt(i, whole.size), estimate.variance[i] + noiseVariance) : 1;
      draw.mean[i] = estimate.mean[i] + std::sqrt(factor) * draw.mean[i];
    }
    state.Read(whole, measurements, draw, seed, step);
    draws.receive(k, std::move(draw.mean));
  }
  local.Scale(whole, estimate.variance, noiseVariance, Stage(execution, 1, 1));
  estimate.variance.resize(computeVariance ? estimate.variance.size() : 0);
  state.Read(whole, measurements, estimate, {}, execution);
  return estimate;
}

GridLikelihood
Estimator::Weigh(const MeasurementReader & measurements,
                 const LikelihoodOptions & options,
                 const Execution &         execution) const
{
  return m_State->model->Likelihood(m_State->Centred(measurements), options, execution);
}

std::ptrdiff_t
Estimator::Margin(const Index & size, const EstimatorOptions & options)
{
  return PieceLayout(size, options.pixelsPerPiece).Margin();
}

Parcel
Estimator::Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution) const
{
  const MeasurementReader centred = m_State->Centred(measurements);
  Parcel                  parcel;
  PutParcel(parcel, m_State->Blocks().Up(piece, centred, execution));
  if (m_State->roughness)
  {
    PutParcel(parcel, m_State->roughness->Up(piece, centred, Stage(execution, 1, 1)));
  }
  return parcel;
}

void
Estimator::Add(const Box & piece, const Parcel & found)
{
  ParcelReader parcel(found);
  m_State->Blocks().Add(piece, TakeParcel(parcel));
  if (m_State->roughness)
  {
    m_State->roughness->Add(piece, TakeParcel(parcel));
  }
}

GridLikelihood
Estimator::Finish(const Execution & execution)
{
  if (m_State->roughness)
  {
    m_State->roughness->Finish(execution);
  }
  return m_State->Blocks().Finish(execution);
}

Parcel
Estimator::Brief(const Box & region) const
{
  Parcel parcel;
  PutParcel(parcel, m_State->Blocks().Brief(region));
  if (m_State->roughness)
  {
    PutParcel(parcel, m_State->roughness->Brief(region));
  }
  return parcel;
}

GridEstimate
Estimator::Down(const Box &               region,
                const Parcel &            brief,
                const MeasurementReader & measurements,
                const Execution &         execution) const
{
  State &                 state = *m_State;
  const MeasurementReader centred = state.Centred(measurements);
  ParcelReader            parcel(brief);
  const Parcel            messages = TakeParcel(parcel);
  const LocalVariance     local = state.roughness
                                    ? state.roughness->Down(region, TakeParcel(parcel), centred, Stage(execution, 0, 0))
                                    : LocalVariance();
  GridEstimate            estimate =
    state.Blocks().Down(region, messages, centred, state.options.estimate.computeVariance, execution);
  if (state.options.reading != Reading::Residuals)
  {
    local.Scale(region, estimate.variance, state.prior.noiseVariance, Stage(execution, 1, 1));
    state.Read(region, measurements, estimate, {}, execution);
  }
  return estimate;
}

std::vector<double>
SamplePrior(const Prior &              prior,
            const Grid &               grid,
            const RealizationOptions & tree,
            std::uint64_t              seed,
            const Execution &          execution)
{
  std::vector<double> field =
    Sample(Realize(prior, grid, tree, Stage(execution, 0, 0.5)), seed, Stage(execution, 0.5, 1));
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
