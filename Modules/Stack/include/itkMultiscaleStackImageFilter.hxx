#ifndef itkMultiscaleStackImageFilter_hxx
#define itkMultiscaleStackImageFilter_hxx

#include "itkMetaDataObject.h"
#include "itkMultiscalePrior.h"

#include <numeric>

namespace itk
{

template <typename TImage>
MultiscaleStackImageFilter<TImage>::MultiscaleStackImageFilter()
{
  this->AddOptionalInputName("MaskImage");
  this->AddOptionalInputName("DomainImage");
  this->SetOptions({});
}

template <typename TImage>
void
MultiscaleStackImageFilter<TImage>::SetOptions(const mstree::JobOptions & options)
{
  m_Options = options;
  const std::size_t before = this->GetNumberOfIndexedOutputs();
  this->SetNumberOfIndexedOutputs(2 + options.samples);
  for (std::size_t k = before; k < this->GetNumberOfIndexedOutputs(); ++k)
  {
    this->SetNthOutput(k, RealImageType::New());
  }
  this->Modified();
}

template <typename TImage>
void
MultiscaleStackImageFilter<TImage>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  for (unsigned k = 0; k < this->GetNumberOfIndexedOutputs(); ++k)
  {
    this->GetOutput(k)->SetNumberOfComponentsPerPixel(this->GetInput()->GetNumberOfComponentsPerPixel());
  }
  this->EmptyUnless(m_Options.computeDeviation, this->GetStandardDeviationOutput());
}

template <typename TImage>
mstree::StackLayout
MultiscaleStackImageFilter<TImage>::Layout() const
{
  const TImage &      image = *this->GetInput();
  const auto &        size = image.GetLargestPossibleRegion().GetSize();
  mstree::StackLayout layout{ {}, m_Times, m_NumberOfBands };
  std::size_t         layers = image.GetNumberOfComponentsPerPixel();
  if constexpr (HasComponents)
  {
    layout.grid = mstree::detail::GridOf(image);
  }
  else
  {
    // A layer lies in its own space, however the whole is turned.
    layout.grid.dimension = DomainImageType::ImageDimension;
    layers = size[layout.grid.dimension];
    for (unsigned axis = 0; axis < layout.grid.dimension; ++axis)
    {
      layout.grid.size[axis] = static_cast<std::ptrdiff_t>(size[axis]);
      layout.grid.origin[axis] = image.GetOrigin()[axis];
      layout.grid.step[axis][axis] = std::copysign(image.GetSpacing()[axis], image.GetDirection()(axis, axis));
    }
  }
  if (m_Times.empty())
  {
    layout.times.resize(layers / m_NumberOfBands);
    std::iota(layout.times.begin(), layout.times.end(), 1);
  }
  if (layout.Layers() != layers)
  {
    itkExceptionMacro("the input has " << layers << " layers, which are not " << layout.times.size() << " dates of "
                                       << m_NumberOfBands << " bands");
  }
  return layout;
}

template <typename TImage>
void
MultiscaleStackImageFilter<TImage>::GenerateData()
{
  using namespace mstree::detail;
  const TImage *            image = this->GetInput();
  const MaskImageType *     mask = this->GetMaskImage();
  const DomainImageType *   domain = this->GetDomainImage();
  const mstree::StackLayout layout = Layout();
  const std::size_t         pixels = mstree::PixelCount(layout.grid.size);
  RequireWhole(image);
  RequireWhole(mask);
  RequireWhole(domain);
  if (mask != nullptr && (mask->GetLargestPossibleRegion().GetSize() != image->GetLargestPossibleRegion().GetSize() ||
                          mask->GetNumberOfComponentsPerPixel() != image->GetNumberOfComponentsPerPixel()))
  {
    itkExceptionMacro("the mask needs the input's size and layers");
  }
  if (domain != nullptr && GridOf(*domain).size != layout.grid.size)
  {
    itkExceptionMacro("the domain needs the size of a layer");
  }
  const auto placeOf = [&](std::size_t layer, std::size_t i) {
    return HasComponents ? i * layout.Layers() + layer : layer * pixels + i;
  };
  const auto valueAt = [&](std::size_t place) {
    const auto value = static_cast<double>(image->GetBufferPointer()[place]);
    return std::isfinite(value) && (mask == nullptr || mask->GetBufferPointer()[place] != 0) ? value : NAN;
  };
  const auto isInside = [&](std::size_t i) { return domain == nullptr || domain->GetBufferPointer()[i] != 0; };
  const auto read = [&](std::size_t layer, const mstree::Box & box) {
    std::vector<double> values;
    values.reserve(mstree::PixelCount(box.size));
    mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
      const std::size_t i = mstree::LinearIndex(pixel, layout.grid.size);
      values.push_back(isInside(i) ? valueAt(placeOf(layer, i)) : HUGE_VAL);
    });
    return values;
  };
  const auto receive = [&](std::size_t layer, const mstree::Box &, const mstree::StackResults & results) {
    for (unsigned k = 0; k < this->GetNumberOfIndexedOutputs(); ++k)
    {
      const std::vector<double> & own =
        k == 0 ? results.estimate : (k == 1 ? results.deviation : results.samples[k - 2]);
      auto * out = this->GetOutput(k)->GetBufferPointer();
      for (std::size_t i = 0; i < own.size(); ++i)
      {
        out[placeOf(layer, i)] = k == 1 || isInside(i) ? own[i] : valueAt(placeOf(layer, i));
      }
    }
  };
  mstree::JobOptions options = m_Options;
  std::string        crs;
  ExposeMetaData(image->GetMetaDataDictionary(), "CRS", crs);
  options.isGeographic = options.isGeographic || crs.rfind("GEOG", 0) == 0;
  this->AllocateOutputs();
  RunInFilter(*this, [&](const mstree::Execution & execution) {
    mstree::Monitor nobody;
    m_Report = mstree::FillStack({ layout, read, m_Model }, options, receive, nobody, execution);
  });
  bool hasWarned = mstree::detail::WarnOfDoubt(*this, m_Report.model.check);
  for (const mstree::Prior & prior : m_Report.model.priors)
  {
    hasWarned = hasWarned || mstree::detail::WarnOfDoubt(*this, prior.check);
  }
}

template <typename TImage>
void
MultiscaleStackImageFilter<TImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Times:";
  std::for_each(m_Times.begin(), m_Times.end(), [&](double time) { os << ' ' << time; });
  os << (m_Times.empty() ? " even" : "") << std::endl;
  os << indent << "NumberOfBands: " << m_NumberOfBands << std::endl;
  os << indent << "Options: " << m_Options << std::endl;
  os << indent << "Model: " << (m_Model ? "given" : "fitted") << std::endl;
}

} // namespace itk

#endif
