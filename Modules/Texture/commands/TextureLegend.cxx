#include "TextureLegend.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <numeric>
#include <sstream>

namespace mstree::detail
{
namespace
{

/** Steps of the golden ratio keep the hues of near classes apart, and three shades those that meet again. */
std::array<unsigned char, 3>
ClassColor(std::size_t index)
{
  const double sixths = 6 * 0.618034 * static_cast<double>(index);
  const auto [least, most] =
    std::array<std::array<double, 2>, 3>{ { { 50, 230 }, { 20, 140 }, { 160, 250 } } }[index / 5 % 3];
  std::array<unsigned char, 3> color{};
  for (std::size_t k = 0; k < color.size(); ++k)
  {
    const double lack = std::clamp(std::abs(std::remainder(sixths - 2 * static_cast<double>(k), 6)) - 1, 0.0, 1.0);
    color[k] = static_cast<unsigned char>(most - (most - least) * lack);
  }
  return color;
}

/** A row for each class. With many classes, it has only the likeliest mistakes. */
void
PrintConfusion(const TextureModel & model, std::ostream & out)
{
  constexpr std::size_t mostColumns = 20;
  constexpr std::size_t mostMistakes = 3;

  const std::size_t classes = model.classes.size();
  int               width = 5;
  for (std::size_t k = 0; k < classes; ++k)
  {
    width = std::max(width, static_cast<int>(std::to_string(model.CodeOf(k)).size()) + 1);
  }
  const unsigned side = model.weights->confusionSide;
  out << "Confusion: the percent of each class's held-out blocks of " << side << " that went to "
      << (classes > mostColumns ? "itself, and to others" : "each class") << '\n'
      << std::setw(width) << "class";
  for (std::size_t k = 0; k < classes && classes <= mostColumns; ++k)
  {
    out << std::setw(width) << model.CodeOf(k);
  }
  for (std::size_t k = 0; k < classes; ++k)
  {
    const unsigned * row = &model.weights->confusion[k * classes];
    const double     all = std::accumulate(row, row + classes, 0.0);
    const auto       percent = [&](std::size_t given) {
      return all > 0 ? std::to_string(std::lround(100 * row[given] / all)) : "-";
    };
    out << '\n' << std::setw(width) << model.CodeOf(k);
    std::vector<std::size_t> order(classes);
    std::iota(order.begin(), order.end(), 0);
    for (const std::size_t given : classes > mostColumns ? std::vector{ k } : order)
    {
      out << std::setw(width) << percent(given);
    }
    out << (model.legend.empty() || model.legend[k].name.empty() ? "" : "  " + model.legend[k].name);
    order.erase(order.begin() + static_cast<std::ptrdiff_t>(k));
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return row[a] > row[b]; });
    for (std::size_t i = 0; classes > mostColumns && i < mostMistakes && row[order[i]] > 0; ++i)
    {
      out << "  (" << percent(order[i]) << " to " << model.CodeOf(order[i]) << ')';
    }
  }
  out << '\n';
}

} // namespace

std::vector<Category>
CategoriesOf(const TextureModel & model)
{
  std::vector<Category> categories;
  for (std::size_t k = 0; k < model.classes.size(); ++k)
  {
    const TextureLabel label = model.legend.empty() ? TextureLabel{ model.CodeOf(k) } : model.legend[k];
    categories.push_back({ static_cast<double>(label.code),
                           label.name.empty() ? std::to_string(label.code) : label.name,
                           label.color.value_or(ClassColor(k)) });
  }
  return categories;
}

std::vector<std::pair<std::string, double>>
ExpectedAccuracies(const TextureModel & model)
{
  std::vector<std::pair<std::string, double>> shares;
  if (model.weights->pixelAccuracy >= 0)
  {
    shares.emplace_back("pixels", model.weights->pixelAccuracy);
  }
  for (const TextureDiscriminant & own : model.weights->discriminants)
  {
    if (own.condition == TextureCondition::Complete && own.accuracy >= 0)
    {
      shares.emplace_back("blocks_" + std::to_string(own.side), own.accuracy);
    }
  }
  return shares;
}

std::string
DescribeTraining(const TextureModel & model)
{
  std::ostringstream text;
  text << model.classes.size() << (model.classes.size() > 1 ? " classes in " : " class in ") << model.Bands()
       << (model.Bands() > 1 ? " bands" : " band")
       << (model.weights->measure.matrix.empty() ? "" : ", taken as polarimetric matrices") << '\n';
  const auto shares = ExpectedAccuracies(model);
  text << "Accuracy to expect, by cross-validation:" << (shares.empty() ? " unknown\n" : "\n") << std::fixed
       << std::setprecision(1);
  for (auto [name, share] : shares)
  {
    const std::size_t mark = name.find('_');
    text << std::setw(7) << 100 * share << "% of " << (mark == std::string::npos ? name : name.replace(mark, 1, " of "))
         << '\n';
  }
  PrintConfusion(model, text);
  return text.str();
}

} // namespace mstree::detail
