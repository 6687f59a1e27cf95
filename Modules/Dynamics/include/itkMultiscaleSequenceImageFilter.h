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
    os << indent << "Order: " << m_Options.order << std::endl;
    os << indent << "Diffusion: " << m_Options.diffusion << std::endl;
  }

  void
  GenerateData() override
  {
    const mstree::Grid grid = this->Steps().first;
    const std::size_t  frames = this->Steps().second;
    const std::size_t  count = mstree::PixelCount(grid.size);
    const auto         frame = [&, pixels = typename Superclass::Pixels(*this, 0)](std::size_t t) {
      std::vector<double> values(count);
      for (std::size_t i = 0; i < count; ++i)
      {
        const mstree::Measurement own = pixels[t * count + i];
        values[i] = IsMissing(own) ? NAN : own.value / own.gain;
      }
      return values;
    };
    this->AllocateOutputs();
    mstree::detail::RunInFilter(*this, [&](const mstree::Execution & execution) {
      const auto stage = [&](std::size_t half) {
        const auto halves = static_cast<double>(2 * frames + 1);
        return Stage(execution, static_cast<double>(half) / halves, static_cast<double>(half + 1) / halves);
      };
      m_SequenceModel = FitSequence(grid, frames, frame, m_Options, stage(0));
      const typename Superclass::Pixels pixels(*this, m_SequenceModel.prior.noiseVariance);
      mstree::SequenceEstimator         filter(grid, m_SequenceModel, m_Options.order, stage(1));
      for (std::size_t t = 0; t < frames; ++t)
      {
        if (t > 0)
        {
          filter.Predict(stage(2 * t + 1));
        }
        const auto read = [&](const mstree::Box & box, mstree::Measurement * out) {
          mstree::ForEachPixel(box, [&](const mstree::Index & pixel) {
            *out++ = pixels[t * count + mstree::LinearIndex(pixel, grid.size)];
          });
        };
        filter.Update(read, stage(2 * t + 2));
        const mstree::GridEstimate estimate = filter.Estimate();
        this->Store(t, count, estimate.mean.data(), estimate.variance.data());
      }
    });
  }

private:
  mstree::SequenceOptions m_Options;
  mstree::SequenceModel   m_SequenceModel;
};

} // namespace itk

#endif
