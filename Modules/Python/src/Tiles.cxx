// The steps on one tile and at the top of the tree, which Dask schedules. Each runs on the calling thread.

#include "Bindings.h"
#include "mstree/PiecewiseSweeps.h"
#include "mstree/PriorSurvey.h"

namespace mstree::python
{
namespace
{
using namespace detail;

using ParcelsIn = std::array<In<double>, 2>;
using ParcelsOut = std::array<Out<double>, 2>;

/** A tile, and a window around it with its values. */
using Tile = std::tuple<BoxTuple, BoxTuple, In<double>>;

Parcel
ParcelOf(const In<double> & array)
{
  return { array.data(), array.data() + array.size() };
}

ParcelsOut
ArraysOf(PiecewiseSweeps::Parcels parcels)
{
  return { ArrayOf(std::move(parcels[0])), ArrayOf(std::move(parcels[1])) };
}

/** The measurements of a tile's window, less a prior's mean. */
class Window
{
public:
  Window(const Tile & tile, const Grid & grid, const Prior & prior, std::ptrdiff_t margin)
    : piece(BoxOf(std::get<0>(tile), grid.size))
    , m_Box(BoxOf(std::get<1>(tile), grid.size))
    , m_Values(ValuesOf(std::get<2>(tile), PixelCount(m_Box.size)))
    , m_Grid(grid)
    , m_Prior(prior)
  {
    if (const Box needed = Grown(piece, margin, grid.size); Intersection(needed, m_Box).size != needed.size)
    {
      throw Error("a tile's window lacks its margin");
    }
  }

  /** Calls visit(value, mean) for the pixels of a box. */
  template <typename TVisitor>
  void
  ForEach(const Box & box, const TVisitor & visit) const
  {
    const double slope = Mean{ 0, m_Prior.mean.gradient }.At(m_Grid.step[0]);
    ForEachPixel({ box.start, { 1, box.size[1], box.size[2] } }, [&](const Index & start) {
      const double   mean = m_Prior.mean.At(m_Grid.Position(start));
      const double * row = m_Values + PlaceIn(m_Box, start);
      for (std::ptrdiff_t x = 0; x < box.size[0]; ++x)
      {
        visit(row[x], mean + slope * static_cast<double>(x));
      }
    });
  }

  void
  operator()(const Box & box, Measurement * out) const
  {
    ForEach(box, [&](double value, double mean) { *out++ = { value - mean, 1, m_Prior.noiseVariance }; });
  }

  Box piece;

private:
  Box            m_Box;
  const double * m_Values;
  const Grid &   m_Grid;
  const Prior &  m_Prior;
};

/** Every task must have the very same model, and other processors could realize a prior with other signs. */
Out<double>
PackedModel(const GridTuple & place, const std::string & prior, const TreeTuple & options)
{
  const GridModel model =
    WithoutGil(1, [&](Call &) { return Realize(PriorFromJson(prior), GridOf(place), TreeOf(options)); });
  Parcel     parcel(model.tree.NodeSize(0).begin(), model.tree.NodeSize(0).end());
  const auto put = [&](auto... numbers) { (parcel.push_back(static_cast<double>(numbers)), ...); };
  put(model.tree.RootLevel());
  for (const auto & [axis, overlap] : model.tree.Splits())
  {
    put(axis, overlap);
  }
  for (const GridModel::Level & level : model.levels)
  {
    for (const Matrix * matrix : { &level.covariance, &level.coupling })
    {
      put(matrix->rows(), matrix->cols());
      parcel.insert(parcel.end(), matrix->data(), matrix->data() + matrix->size());
    }
  }
  return ArrayOf(std::move(parcel));
}

std::shared_ptr<const GridModel>
UnpackedModel(const Parcel & packed, const Index & size)
{
  ParcelReader                 parcel(packed);
  const auto                   whole = [&] { return static_cast<std::ptrdiff_t>(parcel.Number()); };
  const Index                  leaf{ whole(), whole(), whole() };
  std::vector<GridTree::Split> splits(whole());
  std::generate(splits.begin(), splits.end(), [&] {
    return GridTree::Split{ static_cast<unsigned>(whole()), whole() };
  });
  const auto matrix = [&] {
    const std::ptrdiff_t rows = whole();
    const std::ptrdiff_t columns = whole();
    return Matrix(Matrix::Map(parcel.Take(rows * columns), rows, columns));
  };
  GridModel model{ { size, leaf, splits }, {} };
  while (!parcel.IsEmpty())
  {
    model.levels.push_back({ matrix(), matrix() });
  }
  return std::make_shared<const GridModel>(std::move(model));
}

/** One task's view of the sweeps. The job is "fill", "denoise" or "likelihood". */
class TileSweeps
{
public:
  TileSweeps(const GridTuple &   place,
             const std::string & prior,
             const In<double> &  model,
             const std::string & job,
             std::size_t         pixelsPerTile)
    : m_Grid(GridOf(place))
    , m_Prior(PriorFromJson(prior))
    , m_Layout(PieceLayout::For(m_Grid.size, pixelsPerTile))
    , m_KeepsMeasuredPixels(job == "fill")
    , m_Sweeps(
        UnpackedModel(ParcelOf(model), m_Grid.size),
        job == "likelihood"
          ? PiecewiseSweeps::Job()
          : PiecewiseSweeps::Job{ OverlapRule::Calibrated, true, m_Prior.hasLocalVariance, m_Prior.noiseVariance },
        m_Layout)
  {}

  [[nodiscard]] ParcelsOut
  Up(const Tile & tile) const
  {
    const Window window(tile, m_Grid, m_Prior, m_Layout.Margin());
    return ArraysOf(WithoutGil(1, [&](Call &) { return m_Sweeps.Up(window.piece, std::cref(window), {}); }));
  }

  void
  Add(const BoxTuple & tile, const ParcelsIn & parcels)
  {
    m_Sweeps.Add(BoxOf(tile, m_Grid.size), { ParcelOf(parcels[0]), ParcelOf(parcels[1]) });
  }

  double
  Finish()
  {
    const Call call(1);
    return m_Sweeps.Finish({}).logLikelihood;
  }

  [[nodiscard]] ParcelsOut
  Brief(const BoxTuple & tile) const
  {
    return ArraysOf(m_Sweeps.Brief(BoxOf(tile, m_Grid.size)));
  }

  /** The estimate and its standard deviation. */
  [[nodiscard]] ParcelsOut
  Down(const Tile & tile, const ParcelsIn & brief) const
  {
    const Window window(tile, m_Grid, m_Prior, m_Layout.Margin());
    return ArraysOf(WithoutGil(1, [&](Call &) {
      GridEstimate estimate =
        m_Sweeps.Down(window.piece, { ParcelOf(brief[0]), ParcelOf(brief[1]) }, std::cref(window), {});
      std::size_t i = 0;
      window.ForEach(window.piece, [&](double value, double mean) {
        estimate.mean[i] = m_KeepsMeasuredPixels && std::isfinite(value) ? value : mean + estimate.mean[i];
        estimate.variance[i] = std::sqrt(estimate.variance[i] + (m_KeepsMeasuredPixels ? m_Prior.noiseVariance : 0));
        ++i;
      });
      return PiecewiseSweeps::Parcels{ std::move(estimate.mean), std::move(estimate.variance) };
    }));
  }

private:
  Grid            m_Grid;
  Prior           m_Prior;
  PieceLayout     m_Layout;
  bool            m_KeepsMeasuredPixels;
  PiecewiseSweeps m_Sweeps;
};

Out<double>
SurveyTile(const GridTuple & place, const Tile & tile)
{
  const Grid   grid = GridOf(place);
  const Prior  none;
  const Window window(tile, grid, none, PriorSurvey::Margin);
  return ArrayOf(WithoutGil(1, [&](Call &) { return PriorSurvey(grid).Up(window.piece, std::cref(window)); }));
}

std::string
FitToSurveys(const GridTuple & place, const std::vector<In<double>> & surveys, const FitTuple & fit)
{
  const Call  call(1);
  PriorSurvey survey(GridOf(place));
  for (const In<double> & found : surveys)
  {
    survey.Add(ParcelOf(found));
  }
  return PriorToJson(survey.Fit(FitOf(fit), {}));
}

const Binding tileBinding([](nb::module_ & module) {
  module.attr("SURVEY_MARGIN") = PriorSurvey::Margin;
  module.def("survey_tile", SurveyTile);
  module.def("fit_to_surveys", FitToSurveys);
  module.def("side_of_tile", SideOfPiece);
  module.def("sweep_margin",
             [](const Index & size, std::size_t pixels) { return PieceLayout::For(size, pixels).Margin(); });
  module.def("realize", PackedModel);
  nb::class_<TileSweeps>(module, "TileSweeps")
    .def(nb::init<const GridTuple &, const std::string &, const In<double> &, const std::string &, std::size_t>())
    .def("up", &TileSweeps::Up)
    .def("add", &TileSweeps::Add)
    .def("finish", &TileSweeps::Finish)
    .def("brief", &TileSweeps::Brief)
    .def("down", &TileSweeps::Down);
});

} // namespace
} // namespace mstree::python
