#include "mstree/detail/Passes.h"

#include "itkMultiscaleModel.h"
#include "mstree/PriorSurvey.h"
#include "mstree/detail/Rows.h"

namespace mstree::detail
{

std::size_t
PixelsPerPiece(const Index & image, const Box & requested, std::size_t given)
{
  const std::size_t all = PixelCount(image);
  const std::size_t wanted = PixelCount(requested.size);
  if (given > 0 || wanted == 0)
  {
    return given > 0 ? given : all;
  }
  return std::max(wanted, std::min(all / 16, static_cast<std::size_t>(64 * std::sqrt(all))));
}

std::vector<Box>
PiecesOf(const Box & box, std::size_t pixelsPerPiece)
{
  return Pieces(box, SideOfPiece(box.size, pixelsPerPiece));
}

Prior
FitByPieces(const Grid &        grid,
            const PieceOpener & open,
            std::size_t         pixelsPerPiece,
            const FitOptions &  options,
            const Execution &   execution)
{
  if (pixelsPerPiece == 0 && (PixelCount(grid.size) <= 1 << 26 || options.refineByLikelihood))
  {
    return FitPrior(grid, open({ {}, grid.size }), options, execution);
  }
  PriorSurvey survey(grid);
  const auto  pieces = PiecesOf({ {}, grid.size }, pixelsPerPiece > 0 ? pixelsPerPiece : 1 << 22);
  for (std::size_t i = 0; i < pieces.size(); ++i)
  {
    Step(execution, i, pieces.size() + 1).Report(0);
    survey.Add(survey.Up(pieces[i], open(Grown(pieces[i], PriorSurvey::Margin, grid.size))));
  }
  return survey.Fit(options, Step(execution, pieces.size(), pieces.size() + 1));
}

Parcel
SliceSurvey::Up(const Box & piece, const MeasurementReader & measurements)
{
  std::array<std::vector<bool>, MaximumDimension> isMeasured;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    isMeasured[axis].resize(piece.start[axis] + piece.size[axis]);
  }
  ForEachRowRead(piece, measurements, {}, [&](const Index & start, std::size_t, const Measurement * row) {
    for (std::ptrdiff_t x = 0; x < piece.size[0]; ++x)
    {
      if (std::isfinite(row[x].value))
      {
        isMeasured[0][start[0] + x] = isMeasured[1][start[1]] = isMeasured[2][start[2]] = true;
      }
    }
  });
  Parcel slices;
  for (unsigned axis = 0; axis < MaximumDimension; ++axis)
  {
    for (std::size_t slice = 0; slice < isMeasured[axis].size(); ++slice)
    {
      if (isMeasured[axis][slice])
      {
        slices.push_back(static_cast<double>(slice * MaximumDimension + axis));
      }
    }
  }
  return slices;
}

void
SliceSurvey::Add(const Parcel & found)
{
  for (const double code : found)
  {
    const auto          slice = static_cast<std::size_t>(code) / MaximumDimension;
    std::vector<bool> & slices = m_IsMeasured[static_cast<std::size_t>(code) % MaximumDimension];
    slices.resize(std::max(slices.size(), slice + 1));
    slices[slice] = true;
  }
}

bool
SliceSurvey::LacksSlices() const
{
  return std::any_of(m_IsMeasured.begin(), m_IsMeasured.end(), [](const std::vector<bool> & slices) {
    return std::find(std::find(slices.begin(), slices.end(), true), slices.end(), false) != slices.end();
  });
}

Passes::Passes(std::unique_ptr<Estimator> estimator, const EstimatorOptions & options)
  : m_Estimator(std::move(estimator))
  , m_Size(m_Estimator->Model().GetGrid().size)
  , m_PixelsPerPiece(options.pixelsPerPiece)
  , m_Margin(Estimator::Margin(m_Size, options))
{}

Box
Passes::FirstWindow(const Box & region) const
{
  const bool goesDown = m_Likelihood && PixelCount(region.size) > 0;
  return Grown(PiecesOf(goesDown ? region : Box{ {}, m_Size }, m_PixelsPerPiece)[0], m_Margin, m_Size);
}

GridLikelihood
Passes::Run(const Box & region, const PieceOpener & open, const Receiver & receive, const Execution & execution)
{
  const std::vector<Box> up = m_Likelihood ? std::vector<Box>() : PiecesOf({ {}, m_Size }, m_PixelsPerPiece);
  const std::vector<Box> down = PiecesOf(region, m_PixelsPerPiece);
  const std::size_t      steps = up.size() + 3 * down.size();
  for (std::size_t i = 0; i < up.size(); ++i)
  {
    m_Estimator->Add(up[i], m_Estimator->Up(up[i], open(Grown(up[i], m_Margin, m_Size)), Step(execution, i, steps)));
  }
  const double upward = static_cast<double>(up.size()) / static_cast<double>(steps);
  if (!m_Likelihood)
  {
    m_Likelihood = m_Estimator->Finish(Stage(execution, upward, upward));
  }
  for (std::size_t i = 0; i < down.size(); ++i)
  {
    const MeasurementReader window = open(Grown(down[i], m_Margin, m_Size));
    const Execution         step = Step(Stage(execution, upward, 1), i, down.size());
    receive(down[i], m_Estimator->Down(down[i], m_Estimator->Brief(down[i]), window, step));
  }
  return *m_Likelihood;
}

} // namespace mstree::detail
