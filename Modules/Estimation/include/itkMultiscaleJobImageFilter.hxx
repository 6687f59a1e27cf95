#ifndef itkMultiscaleJobImageFilter_hxx
#define itkMultiscaleJobImageFilter_hxx

#include "itkMetaDataObject.h"

namespace itk
{

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::MultiscaleJobImageFilter(mstree::Reading reading)
  : m_Reading(reading)
{
  this->AddOptionalInputName("DomainImage");
  this->AddOptionalInputName("LabelImage");
  this->AddOptionalInputName("RegionImage");
  this->SetNumberOfRequiredOutputs(2);
  this->SetNthOutput(1, RealImageType::New());
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::SetOptions(const mstree::JobOptions & options)
{
  m_Options = options;
  const std::size_t before = this->GetNumberOfIndexedOutputs();
  this->SetNumberOfIndexedOutputs(2 + options.samples + options.quantiles.size());
  for (std::size_t k = before; k < this->GetNumberOfIndexedOutputs(); ++k)
  {
    this->SetNthOutput(k, TOutputImage::New());
  }
  this->Modified();
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::SetNumberOfSamples(unsigned count)
{
  if (count != m_Options.samples)
  {
    mstree::JobOptions options = m_Options;
    options.samples = count;
    this->SetOptions(options);
  }
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::SetPrior(const MultiscalePrior * prior, unsigned label)
{
  this->ProcessObject::SetInput("Prior" + std::to_string(label), const_cast<MultiscalePrior *>(prior));
  m_Priors = prior != nullptr ? std::max(m_Priors, label + 1) : std::min(m_Priors, label);
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::AddCovariate(const RealImageType * image)
{
  this->ProcessObject::SetInput("Covariate" + std::to_string(m_Covariates++), const_cast<RealImageType *>(image));
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::JobOptions
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::OptionsInUse() const
{
  mstree::JobOptions options = m_Options;
  options.fit.noiseVariance = this->GetNoiseVariance() ? this->GetNoiseVariance() : options.fit.noiseVariance;
  options.fit.checksItself &= m_Reading == mstree::Reading::Image;
  options.takesShortcuts &= this->GetGain() == 1 && this->GetGainImage() == nullptr;
  std::string crs;
  if (this->GetInput() != nullptr)
  {
    ExposeMetaData(this->GetInput()->GetMetaDataDictionary(), "CRS", crs);
  }
  options.isGeographic = options.isGeographic || crs.rfind("GEOG", 0) == 0;
  return options;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::Grid
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::GridInUse() const
{
  return mstree::detail::WithAxes(mstree::detail::GridOf(*this->GetInput()), m_NumberOfAxes);
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  this->EmptyUnless(m_Options.computeDeviation, this->GetStandardDeviationOutput());
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
bool
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::CanStream() const
{
  return m_Options.CanStream() && m_Covariates == 0 && this->GetLabelImage() == nullptr &&
         this->GetRegionImage() == nullptr;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::Box
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::FirstInputBox() const
{
  const mstree::Box whole = this->WholeBox();
  const std::size_t pixels = mstree::detail::PixelsPerPiece(whole.size, this->RequestedBox(), m_PixelsPerPiece);
  return m_MaximumMemory > 0 || this->NeedsPieces(pixels) ? mstree::Box{ this->RequestedBox().start } : whole;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::Plan()
{
  const mstree::Box requested = this->RequestedBox();
  const std::size_t pixels = mstree::detail::PixelsPerPiece(this->WholeBox().size, requested, m_PixelsPerPiece);
  m_PiecePixels = this->NeedsPieces(pixels) ? pixels : 0;
  m_Threads = this->GetNumberOfWorkUnits();
  if (m_MaximumMemory > 0)
  {
    const double outputs = this->WorkingBytes(mstree::PixelCount(requested.size)) +
                           static_cast<double>(mstree::PixelCount(requested.size)) *
                             (sizeof(typename TOutputImage::PixelType) + sizeof(typename RealImageType::PixelType));
    const mstree::detail::JobExtent extent{
      m_Priors == 0, m_Covariates, this->GetLabelImage() != nullptr, this->GetRegionImage() != nullptr
    };
    std::tie(m_PiecePixels, m_Threads) =
      mstree::detail::PlanJob(GridInUse(),
                              OptionsInUse(),
                              extent,
                              { m_MaximumMemory, outputs, m_Threads, this->CanStream(), m_PiecePixels > 0 });
  }
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
mstree::detail::JobInputs
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::MakeInputs(const mstree::Execution &)
{
  using namespace mstree::detail;
  const auto open = [this](const mstree::Box & box) -> mstree::MeasurementReader {
    this->PullInputs(box);
    typename Superclass::Pixels pixels(*this, 0, box);
    if (this->GetDomainImage() == nullptr)
    {
      return pixels;
    }
    RequireSameGrid(GridOf(*this->GetInput()), GridOf(*this->GetDomainImage()), "domain");
    return [pixels, domain = Buffer<typename TMaskImage::PixelType>(this->GetDomainImage(), box)](
             const mstree::Box & wanted, mstree::Measurement * out) {
      pixels(wanted, out);
      mstree::ForEachPixel(wanted, [&](const mstree::Index & pixel) {
        out->noiseVariance = *domain.From(pixel) == 0 ? HUGE_VAL : out->noiseVariance;
        ++out;
      });
    };
  };
  JobInputs inputs{ GridInUse(), open, this->GetNoiseVarianceImage() != nullptr, m_PiecePixels };
  inputs.hasDomain = this->GetDomainImage() != nullptr;
  for (unsigned label = 0; label < m_Priors; ++label)
  {
    const DataObject * prior = this->ProcessObject::GetInput("Prior" + std::to_string(label));
    if (prior == nullptr)
    {
      itkExceptionMacro("label " << label << " has no prior");
    }
    inputs.priors.push_back(static_cast<const MultiscalePrior *>(prior)->Get());
  }
  const mstree::Grid grid = GridOf(*this->GetInput());
  for (unsigned i = 0; i < m_Covariates; ++i)
  {
    const DataObject * covariate = this->ProcessObject::GetInput("Covariate" + std::to_string(i));
    inputs.covariates.push_back(ValuesOn(grid, static_cast<const RealImageType *>(covariate), "covariate"));
  }
  if (this->GetLabelImage() != nullptr)
  {
    inputs.labels = ValuesOn<unsigned>(grid, this->GetLabelImage(), "label image");
  }
  if (this->GetRegionImage() != nullptr)
  {
    inputs.regions = ValuesOn<unsigned>(grid, this->GetRegionImage(), "region image");
  }
  return inputs;
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::GenerateData()
{
  using namespace mstree::detail;
  auto job = this->IsUnchangedSince(m_JobTime) ? std::move(m_Job) : nullptr;
  m_Job.reset();
  const bool fits = !job && m_Priors == 0;
  if (!job)
  {
    RunInFilter(*this, [this](const mstree::Execution &) { Plan(); });
  }
  const auto run = [&](const mstree::Execution & execution) {
    if (!job)
    {
      mstree::Monitor & monitor = m_Monitor != nullptr ? *m_Monitor : m_Nobody;
      job = std::make_unique<EstimationJob>(this->MakeInputs(execution), OptionsInUse(), m_Reading, monitor);
    }
    const mstree::Box region = m_PiecePixels > 0 ? this->RequestedBox() : this->WholeBox();
    const auto        store = [&](unsigned result, const mstree::Box & piece, std::vector<double> values) {
      const mstree::Execution silent{ execution.workers, execution.runWorkers, {} };
      if (result == 1)
      {
        StorePiece(*this->GetStandardDeviationOutput(), region, piece, std::move(values), silent);
      }
      else
      {
        StorePiece(*this->GetOutput(result), region, piece, std::move(values), silent);
      }
    };
    this->ReleasingOnFailure([&] { this->RunJob(*job, region, store, execution); });
  };
  RunInFilter(*this, run, m_Threads);
  m_Report = job->Report();
  if (fits)
  {
    for (const mstree::JobReport::Part & part : m_Report.parts)
    {
      WarnOfDoubt(*this, part.prior.check);
    }
  }
  // Only pieces have later requests to serve. Reading them has modified the inputs, which is no reason to start anew.
  m_Job = m_PiecePixels > 0 ? std::move(job) : nullptr;
  m_JobTime.Modified();
}

template <typename TInputImage, typename TOutputImage, typename TMaskImage>
void
MultiscaleJobImageFilter<TInputImage, TOutputImage, TMaskImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Options: " << m_Options << std::endl;
  os << indent << "Priors: " << m_Priors << std::endl;
  os << indent << "Covariates: " << m_Covariates << std::endl;
  os << indent << "NumberOfAxes: " << m_NumberOfAxes << std::endl;
  os << indent << "MaximumMemory: " << m_MaximumMemory << std::endl;
  os << indent << "PixelsPerPiece: " << m_PixelsPerPiece << std::endl;
}

} // namespace itk

#endif
