#ifndef mstree_StackModel_h
#define mstree_StackModel_h

#include "mstree/Matrix.h"
#include "mstree/Prior.h"

namespace mstree
{

/** What is learnt of a stack of layers on one grid; Documentation/Stacks.md has the method. Layers count band by band
 *  within each date. A layer is empty if it has sources, related if a block lists it, and otherwise filled alone. */
struct MultiscaleStochastic_EXPORT StackModel
{
  /** The levels of a Laplacian pyramid: details of 1, 2, 4 and 8 pixels, and all that is wider. */
  static constexpr std::size_t Scales = 5;

  /** The most layers that are weighed together. */
  static constexpr std::size_t MostInBlock = 48;

  struct Layer
  {
    /** The priors and the blocks describe (value - offset) / scale. */
    double offset = 0;
    double scale = 1;

    /** The numbers of two priors: of the layer, and of the rest that the other layers leave of it. */
    std::size_t prior = 0;
    std::size_t restPrior = 0;

    /** Layers of one group have the same gaps, so they do not lean on each other. */
    std::size_t group = 0;

    Bounds bounds{};

    /** A factor on the variance in its gaps, where other layers show those to hide rougher ground than it does. */
    double exposure = 1;

    /** An empty layer is this sum of other layers, with an error of this variance besides theirs. */
    std::vector<std::size_t> sources{};
    std::vector<double>      weights{};
    double                   variance = 0;
  };

  /** Related layers that are near in time. Those from `begin` to before `end` are predicted here, from all of them. */
  struct Block
  {
    std::vector<std::size_t> layers;
    std::size_t              begin = 0;
    std::size_t              end = 0;

    /** Of the widest scale. */
    Vector                     means{};
    std::array<Matrix, Scales> covariances{};
  };

  std::vector<Layer> layers;
  std::vector<Prior> priors;
  std::vector<Block> blocks;

  /** What the self-check found of the related layers. By the variance of a layer's own fill: a factor on it, and the
   *  weight of the correction from the other layers. By the share of it that they leave: a further factor. */
  ErrorScale ownFactor{};
  ErrorScale trust{};
  ErrorScale shareFactor{};

  std::optional<SelfCheck> check{};

  [[nodiscard]] bool
  IsEmpty(std::size_t layer) const
  {
    return !layers[layer].sources.empty();
  }

  /** The block that predicts it; null unless the layer is related. */
  [[nodiscard]] const Block *
  BlockOf(std::size_t layer) const;

  /** Throws Error, naming the fault. */
  void
  Validate() const;

  /** The same, for a stack of so many layers with so many dimensions each. */
  void
  Validate(std::size_t count, unsigned dimension) const;
};

/** One line for people to read. */
MultiscaleStochastic_EXPORT std::ostream &
                            operator<<(std::ostream & os, const StackModel & model);

} // namespace mstree

#endif
