#include "mstree/BlockSweeps.h"

#include "Sweeps.h"
#include "mstree/GridModel.h"

#include <cmath>

namespace mstree::detail
{
namespace
{

std::size_t
MessageSizeAt(const GridModel & model, std::size_t level)
{
  const Tier tier(0, Padded(model.levels[level].coupling.cols()));
  return tier.MatrixSize() + tier.VectorSize();
}

} // namespace

struct BlockSweeps::State
{
  /** In tree order: those that start in a box, or else those that meet it. */
  [[nodiscard]] std::vector<std::size_t>
  Blocks(const Box & box, bool mustStartInside) const
  {
    const Index              size = mustStartInside ? Index{ 1, 1, 1 } : model->tree.NodeSize(top.BlockLevel());
    const auto &             nodes = top.Nodes(top.BlockLevel());
    std::vector<std::size_t> blocks;
    for (std::size_t block = 0; block < nodes.size(); ++block)
    {
      if (Meet({ nodes[block].start, size }, box))
      {
        blocks.push_back(block);
      }
    }
    return blocks;
  }

  std::shared_ptr<const GridModel> model;
  SweepPlan::Options               options;
  Tiling                           top;
  std::size_t                      messageSize;

  /** Of all blocks: upward until Finish, and then downward. */
  Parcel         messages{};
  GridLikelihood likelihood{};
};

BlockSweeps::BlockSweeps(std::shared_ptr<const GridModel> model,
                         std::optional<OverlapRule>       rule,
                         std::ptrdiff_t                   blockSide,
                         const std::optional<Shortcuts> & shortcuts)
{
  const auto options = rule ? SweepPlan::Options({ false, *rule, shortcuts }) : std::nullopt;
  model->Validate();
  Tiling            top = Tiling::Top(model->tree, SweepPlan::MostCopiesInTile(*model, options), blockSide);
  const std::size_t size = MessageSizeAt(*model, top.BlockLevel());
  m_State = std::make_unique<State>(State{ std::move(model), options, std::move(top), size });
}

BlockSweeps::~BlockSweeps() = default;

Parcel
BlockSweeps::Up(const Box & piece, const MeasurementReader & measurements, const Execution & execution) const
{
  const State &                  state = *m_State;
  const std::vector<std::size_t> blocks = state.Blocks(piece, true);
  Sweeps                         sweeps(*state.model, state.top.Below(blocks), measurements, state.options, execution);
  GridLikelihood                 terms;
  sweeps.Up(execution, state.options ? nullptr : &terms);
  Parcel parcel{ terms.logLikelihood, static_cast<double>(terms.measuredPixels) };
  sweeps.GetBlocks(parcel);
  return parcel;
}

void
BlockSweeps::Add(const Box & piece, const Parcel & messages)
{
  State &      state = *m_State;
  ParcelReader parcel(messages);
  state.likelihood.logLikelihood += parcel.Number();
  state.likelihood.measuredPixels += parcel.Whole();
  state.messages.resize(state.top.Nodes(state.top.BlockLevel()).size() * state.messageSize);
  for (const std::size_t block : state.Blocks(piece, true))
  {
    std::copy_n(parcel.Take(state.messageSize), state.messageSize, state.messages.data() + block * state.messageSize);
  }
}

GridLikelihood
BlockSweeps::Finish(const Execution & execution)
{
  State &                 state = *m_State;
  const MeasurementReader none;
  Sweeps                  sweeps(*state.model, state.top, none, state.options, execution);
  sweeps.SetBlocks(state.messages.data());
  sweeps.Top(state.options ? nullptr : &state.likelihood);
  state.messages.clear();
  sweeps.GetBlocks(state.messages);
  return state.likelihood;
}

Parcel
BlockSweeps::Brief(const Box & region) const
{
  const State & state = *m_State;
  Parcel        parcel;
  for (const std::size_t block : state.Blocks(region, false))
  {
    const double * message = state.messages.data() + block * state.messageSize;
    parcel.insert(parcel.end(), message, message + state.messageSize);
  }
  return parcel;
}

GridEstimate
BlockSweeps::Down(const Box &               region,
                  const Parcel &            messages,
                  const MeasurementReader & measurements,
                  bool                      computeVariance,
                  const Execution &         execution) const
{
  const State &                  state = *m_State;
  const std::vector<std::size_t> blocks = state.Blocks(region, false);
  const std::size_t              numbers = blocks.size() * state.messageSize;
  SweepPlan::Options             options = state.options;
  if (options)
  {
    options->computeVariance = computeVariance;
  }
  Sweeps sweeps(*state.model, state.top.Below(blocks), measurements, options, execution);
  sweeps.Up(Stage(execution, 0, UpwardShare), nullptr);
  sweeps.SetBlocks(ParcelReader(messages).Take(numbers));
  return sweeps.Down(Stage(execution, UpwardShare, 1), region);
}

SweepBytes::SweepBytes(const GridModel & model, std::ptrdiff_t blockSide)
{
  const Tiling tiling = Tiling::Top(model.tree, SweepPlan::MostCopiesInTile(model, EstimateOptions()), blockSide);
  for (std::size_t level = tiling.TileLevel(); level <= model.tree.RootLevel(); ++level)
  {
    const auto bytes = static_cast<double>(model.tree.NodeCount(level) *
                                           (sizeof(double) * MessageSizeAt(model, level) + sizeof(Tiling::Node)));
    perPixel += bytes / static_cast<double>(PixelCount(model.tree.ImageSize()));
    shared += level < tiling.BlockLevel() ? 0 : (level == tiling.BlockLevel() ? 2 : 1) * bytes;
  }
  // A wave of tiles, and some twenty matrices for each level.
  double numbers = 0x1p17;
  for (std::size_t level = 0; level <= model.tree.RootLevel(); ++level)
  {
    const double nodes = level < tiling.TileLevel() ? std::exp2(tiling.TileLevel() - level) : 0;
    numbers += (nodes + 30) * 2 * static_cast<double>(MessageSizeAt(model, level));
  }
  for (std::size_t level = 2;
       level < tiling.TileLevel() && PixelCount(model.tree.ImageSize()) >= Shortcuts::FewestPixels;
       ++level)
  {
    kept += static_cast<double>(sizeof(float) * model.tree.NodeCount(level) * MessageSizeAt(model, level));
  }
  kept = std::min<double>(kept, MostKeptBytes);
  perThread = numbers * sizeof(double) * static_cast<double>(ChosenKernels().lanes);
  shared += perThread / 4;
}

} // namespace mstree::detail
