#ifndef itkMultiscaleAssimilationImageFilter_h
#define itkMultiscaleAssimilationImageFilter_h

#include "itkMultiscaleTimeImageFilter.h"
#include "mstree/DynamicEstimator.h"

namespace itk
{

/** \class MultiscaleAssimilationImageFilter
 * \brief Estimates a 1-D field through time, from a space-time image with gaps.
 *
 * Each row is a step, and each column a point. Row t of the output is the estimate from rows 0 to t, by an
 * mstree::DynamicEstimator, in about a tenth of a microsecond a pixel. Spacing plays no part: the dynamics are in steps
 * and points. The noise variance is 0 unless it is set.
 *
 * It fails if the dynamics are invalid or have another number of points than a row, or if the numbers overflow.
 *
 * \sa MultiscaleSequenceImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleAssimilationImageFilter : public MultiscaleTimeImageFilter<TImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleAssimilationImageFilter);

  using Self = MultiscaleAssimilationImageFilter;
  using Superclass = MultiscaleTimeImageFilter<TImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleAssimilationImageFilter, MultiscaleTimeImageFilter);

  /** Such as mstree::AdvectionDiffusion::Discretize gives. */
  void
  SetDynamics(mstree::BandedDynamics dynamics)
  {
    m_Dynamics = std::move(dynamics);
    this->Modified();
  }

  /** The state at step 0 is white, by default with mean 0 and variance 1. */
  itkSetMacro(InitialMean, double);
  itkGetConstMacro(InitialMean, double);
  itkSetMacro(InitialVariance, double);
  itkGetConstMacro(InitialVariance, double);

  /** That of mstree::DynamicEstimator. The default, 0, follows the bandwidth. */
  itkSetMacro(Width, unsigned);
  itkGetConstMacro(Width, unsigned);

protected:
  MultiscaleAssimilationImageFilter() { static_assert(TImage::ImageDimension == 2); }
  ~MultiscaleAssimilationImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Dynamics: " << m_Dynamics.band.cols() << " points, bandwidth " << m_Dynamics.band.rows() / 2
       << std::endl;
    os << indent << "InitialMean: " << m_InitialMean << std::endl;
    os << indent << "InitialVariance: " << m_InitialVariance << std::endl;
    os << indent << "Width: " << m_Width << std::endl;
  }

  void
  GenerateData() override;

private:
  mstree::BandedDynamics m_Dynamics;
  double                 m_InitialMean = 0;
  double                 m_InitialVariance = 1;
  unsigned               m_Width = 0;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleAssimilationImageFilter.hxx"
#endif

#endif
