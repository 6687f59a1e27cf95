#ifndef itkMultiscaleSequenceImageFilter_h
#define itkMultiscaleSequenceImageFilter_h

#include "itkMultiscaleTimeImageFilter.h"
#include "mstree/SequenceEstimator.h"

namespace itk
{

/** \class MultiscaleSequenceImageFilter
 * \brief Estimates each frame of a sequence with gaps from that frame and those before it.
 *
 * Each slice of the volume is a frame. The field fades and diffuses from one to the next, as mstree::SequenceModel
 * says, and whatever the options leave open of that is fitted. The noise variance is the prior's unless it is set. A
 * frame takes some microseconds a pixel, and the filter 2 kilobytes for each pixel of one frame.
 *
 * It fails if there is too little to fit, or if the diffusion is unstable; the message then gives the largest.
 *
 * \sa MultiscaleAssimilationImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleSequenceImageFilter : public MultiscaleTimeImageFilter<TImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleSequenceImageFilter);

  using Self = MultiscaleSequenceImageFilter;
  using Superclass = MultiscaleTimeImageFilter<TImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleSequenceImageFilter, MultiscaleTimeImageFilter);

  void
  SetOptions(const mstree::SequenceOptions & options)
  {
    m_Options = options;
    this->Modified();
  }
  itkGetConstReferenceMacro(Options, mstree::SequenceOptions);

  /** That of the last update. */
  itkGetConstReferenceMacro(SequenceModel, mstree::SequenceModel);

protected:
  MultiscaleSequenceImageFilter() { static_assert(TImage::ImageDimension == 3); }
  ~MultiscaleSequenceImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    const auto print = [&](const char * name, const auto & value) {
      os << indent << name << ": ";
      (value ? os << *value : os << "fitted") << std::endl;
    };
    print("Prior", m_Options.prior);
    print("Process", m_Options.process);
    print("Loss", m_Options.loss);
    os << indent << "Order: " << m_Options.order << std::endl;
    os << indent << "Diffusion: " << m_Options.diffusion << std::endl;
  }

  void
  GenerateData() override;

private:
  mstree::SequenceOptions m_Options;
  mstree::SequenceModel   m_SequenceModel;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleSequenceImageFilter.hxx"
#endif

#endif
