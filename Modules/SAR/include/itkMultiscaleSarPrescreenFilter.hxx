#ifndef itkMultiscaleSarPrescreenFilter_hxx
#define itkMultiscaleSarPrescreenFilter_hxx

namespace itk
{

template <typename TImage>
std::vector<mstree::SarRegion>
MultiscaleSarPrescreenFilter<TImage>::FindRegions(const mstree::Execution & execution) const
{
  using namespace mstree::detail;
  const mstree::SarModel & model = this->GetModel()->Get();
  const mstree::Grid       grid = GridOf(*this->GetInput());
  mstree::Box              part{ {}, grid.size };
  if (m_Part.GetNumberOfPixels() > 0)
  {
    if (!this->GetInput()->GetLargestPossibleRegion().IsInside(m_Part))
    {
      itkExceptionMacro("the part does not lie within the scene");
    }
    part = BoxOf(*this->GetInput(), m_Part);
  }
  else if (m_PixelsPerPiece == 0)
  {
    Pull(this->GetInput(), part);
    return Prescreen(model, Views<Complex>().SceneOf(this->GetInput()), execution);
  }

  std::vector<mstree::SarRegion> regions;
  const auto                     pieces =
    m_PixelsPerPiece > 0 ? Pieces(part, SideOfPiece(part.size, m_PixelsPerPiece)) : std::vector{ part };
  for (std::size_t i = 0; i < pieces.size(); ++i)
  {
    const mstree::Box box = Grown(pieces[i], PrescreenMargin(model, PixelSizeOf(grid)), grid.size);
    Pull(this->GetInput(), box);
    const Buffer<typename TImage::PixelType> buffer(this->GetInput(), box);
    std::vector<Complex>                     pixels(mstree::PixelCount(box.size));
    ForEachRowOf(box, [&](const mstree::Index & start) {
      std::copy_n(buffer.From(start), box.size[0], &pixels[PlaceIn(box, start)]);
    });
    const SarScene window{ { pixels.data(), box.size[0], box.size[1] }, PixelSizeOf(grid) };
    const auto     own = PrescreenPiece(model, window, box.start, pieces[i], Step(execution, i, pieces.size()));
    regions.insert(regions.end(), own.begin(), own.end());
  }
  return regions;
}

template <typename TImage>
void
MultiscaleSarPrescreenFilter<TImage>::GenerateData()
{
  mstree::detail::RunInFilter(
    *this, [&](const mstree::Execution & execution) { this->GetOutput()->Set(this->FindRegions(execution)); });
}

} // namespace itk

#endif
