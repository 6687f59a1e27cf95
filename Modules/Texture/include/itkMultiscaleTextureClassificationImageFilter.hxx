#ifndef itkMultiscaleTextureClassificationImageFilter_hxx
#define itkMultiscaleTextureClassificationImageFilter_hxx

namespace itk
{

template <typename TImage>
auto
MultiscaleTextureClassificationImageFilter<TImage>::BlockInUse() const -> SizeType
{
  SizeType side = this->GetInput()->GetLargestPossibleRegion().GetSize();
  for (unsigned axis = 0; axis < ImageDimension; ++axis)
  {
    side[axis] = std::max<SizeValueType>(std::min(side[axis], m_BlockSize[axis]), 1);
  }
  return side;
}

template <typename TImage>
void
MultiscaleTextureClassificationImageFilter<TImage>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  if (this->GetRegionImage() != nullptr)
  {
    return;
  }
  if (*std::min_element(m_BlockSize.begin(), m_BlockSize.end()) == 0)
  {
    itkExceptionMacro("a block needs at least one pixel along each axis");
  }
  const SizeType side = BlockInUse();
  SizeType       blocks;
  for (unsigned axis = 0; axis < ImageDimension; ++axis)
  {
    blocks[axis] = (this->GetInput()->GetLargestPossibleRegion().GetSize(axis) + side[axis] - 1) / side[axis];
  }
  mstree::detail::SetBlockGeometry<ImageDimension>(*this->GetOutput(), *this->GetInput(), side, blocks);
  this->GetConfidenceOutput()->CopyInformation(this->GetOutput());
}

template <typename TImage>
void
MultiscaleTextureClassificationImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  const TextureImage image = this->Measurements();
  const unsigned *   numbers = WholeBuffer(this->GetRegionImage());
  mstree::Index      side{ 1, 1, 1 };
  std::copy_n(BlockInUse().begin(), ImageDimension, side.begin());
  Membership contains;
  if (numbers != nullptr)
  {
    RequireSameGrid(GridOf(*this->GetInput()), GridOf(*this->GetRegionImage()), "region image");
    contains = [&](const NumberedBox & region, const mstree::Index & pixel) {
      return numbers[mstree::LinearIndex(pixel, image.size)] == region.number;
    };
  }
  const std::vector<NumberedBox> regions =
    numbers != nullptr ? NumberedRegions(image.size, numbers) : Blocks(image.size, side);

  RunInFilter(*this, [&](const mstree::Execution & execution) {
    m_Results =
      ClassifyRegions(this->GetModel()->Get(), image, regions, contains, this->GetOptions(), this->m_Fit, execution);
    const auto resultAt = [&](std::size_t i) {
      const std::size_t number = numbers != nullptr ? numbers[i] : i;
      const auto        found = std::partition_point(
        m_Results.begin(), m_Results.end(), [=](const auto & result) { return result.region < number; });
      return found != m_Results.end() && found->region == number && found->measuredPixels > 0 ? &*found : nullptr;
    };
    const mstree::Box region = this->RequestedBox();
    const auto        store = [&](auto & output, double otherwise, const auto & valueOf) {
      GeneratePiece(output, region, region, execution, [&](const mstree::Index &, std::size_t first) {
        return [&, first](std::ptrdiff_t x) {
          const mstree::RegionResult * result = resultAt(first + x);
          return result != nullptr ? valueOf(*result) : otherwise;
        };
      });
    };
    store(*this->GetOutput(), mstree::UnknownLabel, [](const auto & result) { return result.label; });
    store(*this->GetConfidenceOutput(), 0, [](const auto & result) {
      return *std::max_element(result.posteriors.begin(), result.posteriors.end());
    });

    if (numbers == nullptr)
    {
      // Blocks are numbered within the whole output.
      auto result = m_Results.begin();
      mstree::ForEachPixel(region, [&, all = GridOf(*this->GetOutput()).size](const mstree::Index & block) {
        (result++)->region = mstree::LinearIndex(block, all);
      });
    }
  });
}

} // namespace itk

#endif
