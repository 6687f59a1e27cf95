#include "mstree/LabelTree.h"

#include "FiniteStateSteps.h"

#include <algorithm>
#include <numeric>

namespace mstree::detail
{
namespace
{

struct Level
{
  Index size;
  Index shift{};

  /** Going up, the likelihood of the data below each node, scaled to a prior mean of 1; in the end, the posterior. */
  std::vector<float> values;
};

/** A link of FiniteStateSteps.h, for a child whose numbers have a prior mean of 1. */
struct KeepOrDraw
{
  const std::vector<float> & prior;
  float                      change;

  void
  Up(const float * child, float * out) const
  {
    std::transform(child, child + prior.size(), out, [c = change](float value) { return (1 - c) * value + c; });
  }

  void
  Down(const float * parent, float * out) const
  {
    const float drawn = change * std::accumulate(parent, parent + prior.size(), 0.0F);
    std::transform(
      parent, parent + prior.size(), prior.begin(), out, [kept = 1 - change, drawn](float value, float share) {
        return kept * value + drawn * share;
      });
  }
};

/** Calls visit(child's numbers, parent's numbers). */
template <typename TVisitor>
void
ForEachChild(Level & children, Level & parents, std::size_t labels, const TVisitor & visit)
{
  float * child = children.values.data();
  ForEachPixel({ {}, children.size }, [&](const Index & node) {
    const Index & shift = children.shift;
    const Index   parent{ (node[0] + shift[0]) / 2, (node[1] + shift[1]) / 2, (node[2] + shift[2]) / 2 };
    visit(child, &parents.values[labels * LinearIndex(parent, parents.size)]);
    child += labels;
  });
}

} // namespace

std::vector<float>
LabelPosterior(const LabelTree & tree, std::vector<float> likelihoods)
{
  const std::vector<float> & prior = tree.prior;
  const std::size_t          labels = prior.size();
  const auto                 normalize = [&](float * values) {
    const float inverse = 1 / std::inner_product(prior.begin(), prior.end(), values, 0.0F);
    std::transform(values, values + labels, values, [=](float value) { return value * inverse; });
  };

  std::vector<float> scratch(labels);
  std::vector<float> own(labels);
  std::vector<Level> levels;
  levels.push_back({ tree.size, {}, std::move(likelihoods) });
  while (PixelCount(levels.back().size) > 1)
  {
    Level &          children = levels.back();
    const KeepOrDraw link{ prior, tree.change(levels.size() - 1) };
    Level            parents{};
    for (unsigned axis = 0; axis < MaximumDimension; ++axis)
    {
      children.shift[axis] = children.size[axis] > 2 ? (tree.shift[axis] >> (levels.size() - 1)) & 1 : 0;
      parents.size[axis] = (children.size[axis] + children.shift[axis] + 1) / 2;
    }
    parents.values.assign(labels * PixelCount(parents.size), 1);
    ForEachChild(children, parents, labels, [&](float * child, float * parent) {
      normalize(child);
      SendUp(link, child, parent, scratch);
      // Eight children that disagree could take the product out of range.
      normalize(parent);
    });
    levels.push_back(std::move(parents));
  }

  std::vector<float> & root = levels.back().values;
  normalize(root.data());
  std::transform(root.begin(), root.end(), prior.begin(), root.begin(), std::multiplies<>());
  for (std::size_t level = levels.size() - 1; level-- > 0;)
  {
    const KeepOrDraw link{ prior, tree.change(level) };
    ForEachChild(levels[level], levels[level + 1], labels, [&](float * child, const float * parent) {
      SendDown(link, child, parent, scratch, own);
    });
  }
  return std::move(levels[0].values);
}

} // namespace mstree::detail
