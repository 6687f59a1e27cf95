#include "StackPicture.h"

#include "mstree/detail/StackSteps.h"

#include <sstream>

namespace mstree::cli
{

StackPicture::StackPicture(const StackInputs & inputs)
  : m_Inputs(inputs)
{
  constexpr std::size_t    mostShown = 4;
  constexpr std::ptrdiff_t reach = 256;

  const StackLayout & layout = inputs.layout;
  const Index &       size = layout.grid.size;
  Box                 middle = detail::Grown({ { size[0] / 2, size[1] / 2, 0 } }, reach, { size[0], size[1], 1 });
  middle.start[2] = size[2] / 2;
  std::vector<std::pair<double, std::size_t>> ranks;
  Eigen::ArrayXd                              gaps = Eigen::ArrayXd::Zero(PixelCount(middle.size));
  Eigen::ArrayXd                              measured = gaps;
  for (std::size_t layer = 0; layer < layout.Layers(); ++layer)
  {
    const std::vector<double> values = inputs.read(layer, middle);
    const auto                own = detail::ArrayOver(values);
    ranks.emplace_back(-1.0 * own.isNaN().count() * (own.isFinite().count() + 1), layer);
    gaps += own.isNaN().cast<double>();
    measured += own.isFinite().cast<double>();
  }
  std::sort(ranks.begin(), ranks.end());
  m_Band = ranks[0].second % layout.bands;
  for (const auto & [rank, layer] : ranks)
  {
    if (layer % layout.bands == m_Band && m_Shown.size() < mostShown && (rank < 0 || m_Shown.empty()))
    {
      m_Shown.emplace(layer, std::array{ PiecePreview(layout.grid), PiecePreview(layout.grid) });
    }
  }
  Eigen::Index best = 0;
  (gaps * measured.square()).maxCoeff(&best);
  const Index offset = PixelAt(best, middle.size);
  m_Pixel = { middle.start[0] + offset[0], middle.start[1] + offset[1], middle.start[2] };
}

void
StackPicture::Add(std::size_t layer, const Box & piece, const StackResults & results)
{
  if (const auto shown = m_Shown.find(layer); shown != m_Shown.end())
  {
    const std::vector<double> values = m_Inputs.read(layer, piece);
    shown->second[0].Add(piece, [&](std::size_t i) { return std::isinf(values[i]) ? NAN : values[i]; });
    shown->second[1].Add(piece, [&](std::size_t i) { return results.estimate[i]; });
  }
  if (layer % m_Inputs.layout.bands == m_Band && Contains(piece, m_Pixel))
  {
    const std::size_t i = detail::PlaceIn(piece, m_Pixel);
    const bool        isMeasured = std::isfinite(m_Inputs.read(layer, { m_Pixel })[0]);
    m_Course[m_Inputs.layout.times[layer / m_Inputs.layout.bands]] = { results.estimate[i],
                                                                       results.deviation[i],
                                                                       isMeasured };
  }
}

Panel
StackPicture::Course() const
{
  constexpr std::ptrdiff_t columns = 900;

  const double first = m_Course.begin()->first;
  const double span = m_Course.rbegin()->first - first;
  const auto   curveOf = [&](double Point::*member) {
    return MakePreview({ 1, { columns, 1, 1 } }, [&](std::size_t column) {
      const double time = first + span * column / (columns - 1);
      const auto   before = std::prev(m_Course.upper_bound(time));
      const auto   after = std::next(before) == m_Course.end() ? before : std::next(before);
      const double share = after == before ? 0 : (time - before->first) / (after->first - before->first);
      return (1 - share) * before->second.*member + share * after->second.*member;
    });
  };
  std::ostringstream title;
  title << "column " << m_Pixel[0] << ", row " << m_Pixel[1] << " in time (dots are measured)";
  Panel panel{ title.str(), curveOf(&Point::estimate), PanelScale::Shared, curveOf(&Point::deviation) };
  for (const auto & [time, point] : m_Course)
  {
    if (point.isMeasured)
    {
      panel.marks.push_back({ span > 0 ? (time - first) / span : 0.5, 0, 0, 0 });
    }
  }
  return panel;
}

std::vector<Panel>
StackPicture::Panels() const
{
  const std::size_t  bands = m_Inputs.layout.bands;
  std::vector<Panel> panels;
  for (const auto & [layer, previews] : m_Shown)
  {
    const std::string name =
      "date " + std::to_string(layer / bands + 1) + (bands > 1 ? ", band " + std::to_string(m_Band + 1) : "");
    panels.push_back({ name, previews[0].preview });
    panels.push_back({ name + ", filled", previews[1].preview });
  }
  panels.push_back(Course());
  return panels;
}

} // namespace mstree::cli
