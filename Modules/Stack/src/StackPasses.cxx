#include "StackPasses.h"

#include "itkMultiscalePieces.h"

namespace mstree::detail
{
namespace
{

std::vector<double>
InModelUnits(std::vector<double> values, const StackModel::Layer & layer)
{
  Eigen::ArrayXd::Map(values.data(), values.size()) = (ArrayOver(values) - layer.offset) * (1 / layer.scale);
  return values;
}

Eigen::ArrayXf
PartOf(const Eigen::ArrayXf & values, const Box & window, const Box & piece)
{
  Eigen::ArrayXf part(PixelCount(piece.size));
  ForEachRowOf(piece, [&](const Index & start) {
    std::copy_n(values.data() + PlaceIn(window, start), piece.size[0], &part[PlaceIn(piece, start)]);
  });
  return part;
}

} // namespace

RealizationOptions
TreeOf(const StackModel & model, std::size_t prior, const JobOptions & options)
{
  RealizationOptions tree = options.tree.Options();
  const auto         isOwn = [&](const StackModel::Layer & layer) { return layer.prior == prior; };
  if (!options.tree.order && tree.order > RealizationOptions::FromPreset(Preset::Fast).order &&
      std::none_of(model.layers.begin(), model.layers.end(), isOwn))
  {
    tree.order /= 2;
  }
  return tree;
}

PieceOpener
OpenerOf(std::function<std::vector<double>(const Box &)> read)
{
  return [read = std::move(read)](const Box & window) -> MeasurementReader {
    return
      [window, values = std::make_shared<const std::vector<double>>(read(window))](const Box & box, Measurement * out) {
        ForEachRowOf(box, [&](const Index & start) {
          const double * row = &(*values)[PlaceIn(window, start)];
          Measurement *  own = std::exchange(out, out + box.size[0]);
          for (std::ptrdiff_t x = 0, width = box.size[0]; x < width; ++x)
          {
            own[x] = { row[x], 1, 0 };
            if (std::abs(row[x]) == HUGE_VAL)
            {
              own[x] = { NAN, 1, HUGE_VAL };
            }
          }
        });
      };
  };
}

StackPasses::StackPasses(const StackInputs & inputs, const JobOptions & options)
  : read(inputs.read)
  , m_Options(options)
  , m_Globe(inputs.layout.grid, options.isGeographic)
  , m_PixelsPerPiece(inputs.pixelsPerPiece)
  , m_Planes(m_PixelsPerPiece > 0 ? ScratchPlanes(Whole().size, inputs.scratchFolder) : ScratchPlanes(Whole().size))
  , m_Trees(std::make_shared<decltype(m_Trees)::element_type>())
{}

std::vector<Box>
StackPasses::AllPieces() const
{
  return m_PixelsPerPiece > 0 ? PiecesOf(Whole(), m_PixelsPerPiece) : std::vector{ Whole() };
}

const itk::MultiscaleModel &
StackPasses::Realized(const StackModel & model, std::size_t prior, const Execution & execution)
{
  // By pieces, the memory has room for few.
  if (m_PixelsPerPiece > 0 && m_Trees->count(prior) == 0)
  {
    m_Trees->clear();
  }
  itk::MultiscaleModel::ConstPointer & tree = (*m_Trees)[prior];
  if (Monitor nobody; !tree)
  {
    (monitor != nullptr ? *monitor : nobody).Time("realization", [&] {
      tree = &Estimator(m_Globe.Widened(), model.priors[prior], TreeOf(model, prior, m_Options), {}, execution).Model();
    });
  }
  return *tree;
}

void
StackPasses::Solve(const StackModel &                                      model,
                   std::size_t                                             prior,
                   EstimatorOptions                                        options,
                   bool                                                    mustSolve,
                   const std::function<std::vector<double>(const Box &)> & values,
                   const Passes::Receiver &                                receive,
                   const Execution &                                       execution)
{
  const std::vector<Box> pieces = AllPieces();
  std::vector<double>    whole = m_PixelsPerPiece > 0 ? std::vector<double>() : values(Whole());
  const auto             hasGaps = [&](const Box & piece) {
    const auto isComplete = [](const std::vector<double> & own) {
      return std::all_of(own.begin(), own.end(), [](double value) { return std::isfinite(value); });
    };
    return whole.empty() ? !isComplete(values(piece)) : !isComplete(whole);
  };
  if (!mustSolve && std::none_of(pieces.begin(), pieces.end(), hasGaps))
  {
    for (const Box & piece : pieces)
    {
      receive(piece, { { values(piece), std::vector<double>(PixelCount(piece.size)) } });
    }
    return;
  }
  options.estimate.overlapRule = m_Options.overlapRule;
  options.pixelsPerPiece = m_PixelsPerPiece;
  options.takesShortcuts = m_Options.takesShortcuts;
  auto              estimator = std::make_unique<Estimator>(Realized(model, prior, Stage(execution, 0, 0)), options);
  const PieceOpener open =
    m_Globe.Wrapped(OpenerOf([&](const Box & box) { return whole.empty() ? values(box) : std::exchange(whole, {}); }));
  if (m_PixelsPerPiece > 0)
  {
    const auto pass = [&](Box piece, Estimates results) {
      piece.start[0] -= m_Globe.margin;
      receive(piece, std::move(results));
    };
    Passes(std::move(estimator), options).Run({ { m_Globe.margin, 0, 0 }, Whole().size }, open, pass, execution);
    return;
  }
  Estimates results = estimator->Whole(open({ {}, m_Globe.Widened().size }), {}, execution);
  receive(Whole(), { { m_Globe.Cropped(std::move(results.mean)), m_Globe.Cropped(std::move(results.variance)) } });
}

void
StackPasses::FillOwn(const StackModel & model, std::size_t layer, const Execution & execution)
{
  // It fills all, even outside the domain: the pyramids need no edge there.
  const auto values = [&](const Box & box) { return InModelUnits(read(layer, box), model.layers[layer]); };
  const auto keep = [&](const Box & piece, const Estimates & results) {
    Write(layer, Own, piece, ArrayOver(results.mean).cast<float>());
    Write(layer, Variance, piece, ArrayOver(results.variance).cast<float>());
  };
  Solve(model, model.layers[layer].prior, {}, m_Options.computeDeviation, values, keep, execution);
}

FilledLayer
StackPasses::Filled(std::size_t layer, const Box & box) const
{
  return { Read(layer, Own, box), read(layer, box) };
}

void
StackPasses::Lean(const StackModel & model, const StackModel::Block & block, const Execution & execution)
{
  // All the block's layers are in memory at once, so its pieces are smaller.
  const std::vector<Box> pieces =
    m_PixelsPerPiece > 0 ? Pieces(Whole(), SideOfLeaning(Whole().size, m_PixelsPerPiece, block.layers.size()))
                         : AllPieces();
  for (std::size_t i = 0; i < pieces.size(); ++i)
  {
    const Box  window = Grown(pieces[i], StackMargin, Whole().size);
    const auto keep = [&](std::size_t layer, const Prediction & own) {
      Write(layer, Trend, pieces[i], PartOf(own.trend, window, pieces[i]));
      Write(layer, Share, pieces[i], PartOf(own.share, window, pieces[i]));
      Write(layer, Depth, pieces[i], PartOf(own.depth, window, pieces[i]));
    };
    const auto filled = [&](std::size_t layer) { return Filled(layer, window); };
    Predict(model, block, window.size, filled, keep, Step(execution, i, pieces.size()));
  }
}

std::ptrdiff_t
SideOfLeaning(const Index & size, std::size_t pixelsPerPiece, std::size_t layers)
{
  return std::max(SideOfPiece(size, std::max<std::size_t>(pixelsPerPiece / layers, 1)) / StackStep * StackStep,
                  2 * StackMargin);
}

std::vector<double>
StackPasses::Rest(const StackModel & model, std::size_t layer, const Box & box) const
{
  std::vector<double> rest = InModelUnits(read(layer, box), model.layers[layer]);
  Eigen::ArrayXd::Map(rest.data(), rest.size()) -= Read(layer, Trend, box).cast<double>();
  return rest;
}

void
StackPasses::FillRest(const StackModel &                                         model,
                      std::size_t                                                layer,
                      const GapChoice &                                          gaps,
                      const std::function<void(const Box &, const TwoFills &)> & receive,
                      const Execution &                                          execution)
{
  const auto pass = [&](const Box & piece, const Estimates & rest) {
    receive(piece,
            { read(layer, piece),
              Read(layer, Own, piece),
              Read(layer, Variance, piece),
              Read(layer, Trend, piece) + ArrayOver(rest.mean).cast<float>(),
              Read(layer, Share, piece),
              Read(layer, Depth, piece) });
  };
  const auto rest = [&](const Box & box) { return Rest(model, layer, box); };
  Solve(model,
        model.layers[layer].restPrior,
        { Reading::Image, { false }, false, 0, true, gaps },
        false,
        rest,
        pass,
        execution);
}

std::vector<Eigen::ArrayXd>
StackPasses::DrawErrors(const StackModel & model,
                        std::size_t        prior,
                        std::size_t        layer,
                        std::uint64_t      seed,
                        const Execution &  execution)
{
  const auto zeros = [&](const Box & box) {
    std::vector<double> values = read(layer, box);
    std::for_each(values.begin(), values.end(), [](double & value) { value = std::isfinite(value) ? 0 : NAN; });
    return values;
  };
  // Bounds would cut the draws off, and zeros have no roughness.
  const auto    tree = itk::MultiscaleModel::New();
  const auto &  realized = Realized(model, prior, Stage(execution, 0, 0));
  const Prior & own = realized.GetPrior();
  tree->Graft(&realized);
  tree->SetModel({ own.field, {}, own.noiseVariance }, realized.GetGridModel());

  std::vector<Eigen::ArrayXd> errors;
  const auto                  keep = [&](unsigned, std::vector<double> draw) {
    errors.emplace_back(ArrayOver(m_Globe.Cropped(std::move(draw))));
  };
  const std::vector<double> variance = m_Globe.Cropped(
    Estimator(*tree, { Reading::Prediction })
      .Whole(
        m_Globe.Wrapped(OpenerOf(zeros))({ {}, m_Globe.Widened().size }), { m_Options.samples, seed, keep }, execution)
      .variance);
  for (Eigen::ArrayXd & error : errors)
  {
    error /= ArrayOver(variance).max(1e-300).sqrt();
  }
  return errors;
}

} // namespace mstree::detail
