#include "Meter.h"

#include "NodeStatistics.h"
#include "mstree/Pieces.h"

#include <complex>

namespace mstree::detail
{
namespace
{

constexpr std::ptrdiff_t NodeSide = 4;

/** The weight of a value that lacks its neighbours. It counts only where nothing else does. */
constexpr float Doubtful = 1e-3F;

struct RuleSink
{
  void
  Weigh(const Node &)
  {
    rules.push_back({ FeatureRule::Weight });
  }

  template <typename TValues>
  unsigned
  Add(const TValues &, const FeatureRule & rule)
  {
    rules.push_back(rule);
    return static_cast<unsigned>(rules.size() - 1);
  }

  std::vector<FeatureRule> & rules;
};

struct SumSink
{
  void
  Weigh(const Node & own)
  {
    weights = own;
    *next++ += weights.sum();
  }

  template <typename TValues>
  EIGEN_ALWAYS_INLINE unsigned
  Add(const TValues & values, const FeatureRule &)
  {
    *next++ += (weights * values).sum();
    return 0;
  }

  float * next;
  Node    weights = Node::Zero();
};

/** With a border of one value, and filled up to whole nodes, by repeating its edges. */
Eigen::ArrayXXf
Padded(const Eigen::ArrayXXf & image)
{
  const Eigen::Index width = image.rows();
  Eigen::ArrayXXf    padded((width + 3) / 4 * 4 + 2, (image.cols() + 3) / 4 * 4 + 2);
  for (Eigen::Index y = 0; y < padded.cols(); ++y)
  {
    const auto row = image.col(std::clamp<Eigen::Index>(y - 1, 0, image.cols() - 1));
    padded(0, y) = row[0];
    padded.col(y).segment(1, width) = row;
    padded.col(y).tail(padded.rows() - width - 1) = row[width - 1];
  }
  return padded;
}

Node
NodeAt(const Eigen::ArrayXXf & padded, Eigen::Index x, Eigen::Index y)
{
  Node node;
  Eigen::Array44f::Map(node.data()) = padded.block<4, 4>(x + 1, y + 1);
  return node;
}

/** The weights of an image's values and the gaps around them, both padded, from the measured share of each. */
std::pair<Eigen::ArrayXXf, Eigen::ArrayXXf>
WeightsAndGaps(const Eigen::ArrayXXf & measured)
{
  constexpr float mostGaps = 0.7F;

  const Eigen::Index    width = measured.rows();
  const Eigen::Index    height = measured.cols();
  const Eigen::ArrayXXf padded = Padded(measured);
  Eigen::ArrayXXf       weights = Eigen::ArrayXXf::Zero(padded.rows(), padded.cols());
  Eigen::ArrayXXf       gaps = weights;
  for (Eigen::Index y = 1; y <= height; ++y)
  {
    const auto column = [&](Eigen::Index x) { return padded(x, y - 1) + padded(x, y) + padded(x, y + 1); };
    for (Eigen::Index x = 1; x <= width; ++x)
    {
      gaps(x, y) = 1 - (column(x - 1) + column(x) + column(x + 1) - padded(x, y)) / 8;
      const bool isSound = gaps(x, y) < mostGaps && x > 1 && y > 1 && x < width && y < height;
      weights(x, y) = padded(x, y) * (isSound ? 1 : Doubtful);
    }
  }
  return { weights, gaps };
}

float
FeatureOf(const FeatureRule & rule, float m, const Eigen::VectorXf & means)
{
  constexpr float rare = 0.03F;

  const float a = means[rule.others[0]];
  const float b = means[rule.others[1]];
  const auto  spread = [&](float squares) { return std::sqrt(std::max(squares - a * a, 0.0F)) + Faint; };
  switch (rule.form)
  {
    case FeatureRule::Root:
      return std::sqrt(m);
    case FeatureRule::Log:
      return std::log(m + Faint) - a;
    case FeatureRule::LogSpread:
      return std::log(spread(m)) - b;
    case FeatureRule::Ratio:
      return m / (a + Faint * Faint);
    case FeatureRule::Conditional:
      return (m + rare * b) / (a + rare);
    case FeatureRule::Covariance:
      return m - a * b;
    case FeatureRule::Slope:
      return (m - a * b) / spread(means[rule.others[2]]);
    default:
      return m;
  }
}

/** The mean of a window's matrices is all that a Wishart likelihood needs of them. It becomes the logarithms of its
 *  powers, its coherences, and the logarithm of their determinant, whose errors hardly depend on the power. */
void
SteadyMatrix(std::size_t side, float * entries)
{
  constexpr float least = 1e-6F;

  std::array<std::complex<float>, 3> r{};
  float *                            next = entries + side;
  for (std::size_t i = 0, k = 0; i < side; ++i)
  {
    for (std::size_t j = i + 1; j < side; ++j, ++k, next += 2)
    {
      r[k] =
        std::complex(next[0], next[1]) / std::sqrt((std::abs(entries[i]) + least) * (std::abs(entries[j]) + least));
      next[0] = r[k].real();
      next[1] = r[k].imag();
    }
  }
  const float determinant =
    1 - std::norm(r[0]) - std::norm(r[1]) - std::norm(r[2]) + 2 * (r[0] * r[2] * std::conj(r[1])).real();
  *next = std::log(std::max(determinant, 0.0F) + 1e-3F);
  std::transform(entries, entries + side, entries, [=](float power) { return std::log(std::abs(power) + least); });
}

} // namespace

TextureMeter::TextureMeter(const TextureMeasure & measure, unsigned dimension)
  : m_Measure(measure)
  , m_Dimension(dimension)
  , m_Trees(measure.trees)
{
  for (std::size_t k = 0; k < measure.components.size() / measure.Channels(); ++k)
  {
    m_Views.push_back({ static_cast<Eigen::Index>(k), { 0, 1, 2 } });
  }
  if (dimension == 3)
  {
    m_Views.insert(m_Views.end(), { { 0, { 0, 2, 1 } }, { 0, { 1, 2, 0 } } });
  }

  NodePixels none;
  none.ring.fill(Node::Zero());
  RuleSink              sink{ m_Rules };
  std::vector<unsigned> finest(m_Views.size());
  for (std::size_t level = 0; level < TextureMeasure::Levels; ++level)
  {
    for (std::size_t v = 0; v < m_Views.size(); ++v)
    {
      m_Views[v].starts[level] = Size() - m_Starts[level];
      AddNode(sink, none, m_Trees, 1, level, v == 0, finest[v]);
    }
    if (level == 0 && measure.bands > 1)
    {
      m_BandStart = Size();
      m_Rules.push_back({ FeatureRule::Weight });
      for (std::size_t band = 0; band < measure.bands + (measure.matrix.empty() ? 0 : 1); ++band)
      {
        m_Rules.push_back({ FeatureRule::Mean, BrightnessEvidence, band >= measure.Channels() });
      }
    }
    m_Starts[level + 1] = Size();
  }
}

std::size_t
TextureMeter::LevelsFor(unsigned side)
{
  return std::min<std::size_t>(std::ilogb(side / NodeSide), TextureMeasure::Levels);
}

std::vector<unsigned>
TextureMeter::FeatureNumbers(unsigned side, unsigned parts, TextureCondition condition) const
{
  std::vector<unsigned> numbers;
  for (unsigned i = 0; i < m_Starts[LevelsFor(side)]; ++i)
  {
    if ((m_Rules[i].part & parts) != 0 && (m_Rules[i].isFree || condition != TextureCondition::Free))
    {
      numbers.push_back(i);
    }
  }
  return numbers;
}

NodeSums
TextureMeter::Sum(const Planes & planes, std::size_t levels) const
{
  NodeSums sums;
  sums.levels.reserve(levels);
  for (std::size_t level = 0; level < levels; ++level)
  {
    sums.counts.push_back(CountsOf(planes.size, Window(NodeSide << level)));
    sums.levels.emplace_back(
      Eigen::MatrixXf::Zero(m_Starts[level + 1] - m_Starts[level], PixelCount(sums.counts[level])));
  }
  for (const View & view : m_Views)
  {
    for (std::ptrdiff_t slice = 0; slice < planes.size[view.axes[2]]; ++slice)
    {
      SumSlice(planes, view, slice, sums);
    }
  }
  if (m_Measure.bands > 1)
  {
    SumBands(planes, sums);
  }
  return sums;
}

void
TextureMeter::SumSlice(const Planes & planes, const View & view, std::ptrdiff_t slice, NodeSums & sums) const
{
  constexpr std::array<std::array<int, 2>, 8> ring{
    { { 1, 0 }, { 1, 1 }, { 0, 1 }, { -1, 1 }, { -1, 0 }, { -1, -1 }, { 0, -1 }, { 1, -1 } }
  };

  const auto      contrast = static_cast<float>(m_Measure.contrast);
  Eigen::ArrayXXf image = SliceOf(planes, view.component, view.axes, slice) / contrast;
  Eigen::ArrayXXf measured = 1 - image.isNaN().cast<float>();
  if (measured.minCoeff() == 0)
  {
    FillGaps(image);
  }
  for (std::size_t level = 0; level < sums.levels.size(); ++level)
  {
    if (level > 0)
    {
      image = Halved(image);
      measured = Halved(measured);
    }
    const Eigen::ArrayXXf padded = Padded(image);
    const auto [weights, gaps] = WeightsAndGaps(measured);
    Index place{};
    place[view.axes[2]] = slice / Window(NodeSide << level)[view.axes[2]];
    for (Eigen::Index y = 0; y < image.cols(); y += NodeSide)
    {
      for (Eigen::Index x = 0; x < image.rows(); x += NodeSide)
      {
        NodePixels node{ NodeAt(padded, x, y), {}, NodeAt(weights, x, y), NodeAt(gaps, x, y) };
        if (node.weights.maxCoeff() == 0)
        {
          continue;
        }
        const bool isWhole = x + NodeSide <= image.rows() && y + NodeSide <= image.cols();
        node.weight = isWhole ? measured.block<4, 4>(x, y).square().mean() : Doubtful * node.weights.mean();
        for (std::size_t i = 0; i < ring.size(); ++i)
        {
          node.ring[i] = NodeAt(padded, x + ring[i][0], y + ring[i][1]) - node.values;
        }
        place[view.axes[0]] = x / NodeSide;
        place[view.axes[1]] = y / NodeSide;
        SumSink  sink{ &sums.levels[level](view.starts[level], LinearIndex(place, sums.counts[level])) };
        unsigned unused = 0;
        AddNode(sink, node, m_Trees, contrast, level, &view == m_Views.data(), unused);
      }
    }
  }
}

void
TextureMeter::SumBands(const Planes & planes, NodeSums & sums) const
{
  const Index        side = Window(NodeSide);
  const Eigen::Index first = planes.values.cols() - m_Measure.bands;
  ForEachPixel({ {}, planes.size }, [&](const Index & pixel) {
    if (const std::size_t i = LinearIndex(pixel, planes.size); planes.IsMeasured(i))
    {
      const Index node{ pixel[0] / NodeSide, pixel[1] / NodeSide, pixel[2] / side[2] };
      float *     next = &sums.levels[0](m_BandStart, LinearIndex(node, sums.counts[0]));
      ++*next++;
      for (Eigen::Index band = first; band < planes.values.cols(); ++band)
      {
        *next++ += planes.values(i, band);
      }
    }
  });
}

Eigen::VectorXf
TextureMeter::Pool(const NodeSums & sums, const Box & box, unsigned side) const
{
  Eigen::VectorXf pooled = Eigen::VectorXf::Zero(Size());
  for (std::size_t level = 0; level < LevelsFor(side); ++level)
  {
    const Index node = Window(NodeSide << level);
    Box         nodes{ CountsOf(box.start, node), CountsOf(box.size, node) };
    auto        own = pooled.segment(m_Starts[level], sums.levels[level].rows());
    ForEachPixel(Intersection(nodes, { {}, sums.counts[level] }),
                 [&](const Index & place) { own += sums.levels[level].col(LinearIndex(place, sums.counts[level])); });
  }
  return pooled;
}

Eigen::VectorXf
TextureMeter::Features(const Eigen::VectorXf & pooled, unsigned side) const
{
  Eigen::VectorXf means = Eigen::VectorXf::Zero(Size());
  Eigen::VectorXf features = means;
  float           inverse = 0;
  for (Eigen::Index i = 0, end = m_Starts[LevelsFor(side)]; i < end; ++i)
  {
    if (m_Rules[i].form == FeatureRule::Weight)
    {
      inverse = pooled[i] > 0 ? 1 / pooled[i] : 0;
      continue;
    }
    means[i] = pooled[i] * inverse;
    features[i] = FeatureOf(m_Rules[i], means[i], means);
  }
  if (!m_Measure.matrix.empty())
  {
    SteadyMatrix(m_Measure.Channels(), &features[m_BandStart + 1]);
  }
  return features;
}

double
TextureMeter::Support(const Eigen::VectorXf & pooled, unsigned side) const
{
  // The edges of a block leave its coarsest level little more than half of its values.
  double pixels = pooled[0];
  for (std::size_t level = 1; level < LevelsFor(side); ++level)
  {
    pixels = std::min(pixels, 2 * std::ldexp(double{ pooled[m_Starts[level]] }, 2 * static_cast<int>(level)));
  }
  return pixels / (1 - std::min(Gaps(pooled), UsualGaps)) / static_cast<double>(PixelCount(Window(side)));
}

double
TextureMeter::Gaps(const Eigen::VectorXf & pooled)
{
  return pooled[0] > 0 ? pooled[1] / pooled[0] : 0;
}

} // namespace mstree::detail
