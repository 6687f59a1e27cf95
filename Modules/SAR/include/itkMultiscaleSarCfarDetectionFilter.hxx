#ifndef itkMultiscaleSarCfarDetectionFilter_hxx
#define itkMultiscaleSarCfarDetectionFilter_hxx

namespace itk
{

template <typename TImage>
void
MultiscaleSarCfarDetectionFilter<TImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  const auto & o = m_Options;
  os << indent << "FalseAlarmRate: " << o.falseAlarmRate << std::endl;
  os << indent << "TargetLength: " << (o.targetLength ? std::to_string(*o.targetLength) : "default") << std::endl;
  os << indent << "Scale: " << std::array{ "intensity", "amplitude", "decibels" }.at(static_cast<std::size_t>(o.scale))
     << std::endl;
  os << indent << "KeepsMargins: " << o.keepsMargins << std::endl;
  os << indent << "PixelsPerPiece: " << m_PixelsPerPiece << std::endl;
}

template <typename TImage>
void
MultiscaleSarCfarDetectionFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  using PixelType = typename TImage::PixelType;
  static_assert(TImage::ImageDimension == 2, "SAR images have two dimensions.");

  const auto read = [&](const mstree::Box & box, float * values) {
    Pull(this->GetInput(), box);
    const Buffer<PixelType> buffer(this->GetInput(), box);
    ForEachRowOf(box, [&](const mstree::Index & start) {
      std::transform(
        buffer.From(start), buffer.From(start) + box.size[0], values + PlaceIn(box, start), [](PixelType own) {
          if constexpr (std::is_arithmetic_v<PixelType>)
          {
            return static_cast<float>(own);
          }
          else
          {
            return static_cast<float>(std::abs(own));
          }
        });
    });
  };
  mstree::SarCfarOptions options = m_Options;
  options.scale = std::is_arithmetic_v<PixelType> ? options.scale : mstree::SarScale::Amplitude;
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    const mstree::Grid   grid = GridOf(*this->GetInput());
    const CfarPlan       plan(grid.size, { grid.Spacing(0), grid.Spacing(1) }, options);
    const std::ptrdiff_t side =
      SideOfPiece(grid.size, m_PixelsPerPiece > 0 ? m_PixelsPerPiece : mstree::PixelCount(grid.size));
    this->GetOutput()->Set(DetectByCfar(plan, side, read, execution));
  });
}

} // namespace itk

#endif
