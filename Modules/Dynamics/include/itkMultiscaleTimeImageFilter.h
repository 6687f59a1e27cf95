#ifndef itkMultiscaleTimeImageFilter_h
#define itkMultiscaleTimeImageFilter_h

#include "itkMultiscaleObservationImageFilter.h"

#include <utility>

namespace mstree::detail
{

inline std::pair<Grid, std::size_t>
WithoutLastAxis(Grid grid)
{
  const unsigned last = --grid.dimension;
  const auto     steps = static_cast<std::size_t>(std::exchange(grid.size[last], 1));
  for (unsigned axis = 0; axis < last; ++axis)
  {
    // A tilted slice keeps its pixels' lengths.
    if (grid.step[axis][last] != 0)
    {
      Grid flat{ grid.dimension, grid.size };
      for (unsigned i = 0; i < last; ++i)
      {
        flat.step[i][i] = grid.Spacing(i);
      }
      return { flat, steps };
    }
  }
  grid.origin[last] = 0;
  grid.step[last] = Grid().step[last];
  return { grid, steps };
}

} // namespace mstree::detail

namespace itk
{

/** \class MultiscaleTimeImageFilter
 * \brief What the filters in time share: the image's last axis is time, and each step is estimated from those up to it.
 *
 * The superclass has the mask, the gain and the noise variance.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleTimeImageFilter
  : public MultiscaleObservationImageFilter<TImage,
                                            MultiscaleRealImage<TImage>,
                                            MultiscaleRealImage<TImage>,
                                            MultiscaleMaskImage<TImage>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleTimeImageFilter);

  using Self = MultiscaleTimeImageFilter;
  using Superclass = MultiscaleObservationImageFilter<TImage,
                                                      MultiscaleRealImage<TImage>,
                                                      MultiscaleRealImage<TImage>,
                                                      MultiscaleMaskImage<TImage>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;


  itkMultiscaleTypeMacro(MultiscaleTimeImageFilter, MultiscaleObservationImageFilter);

  using OutputImageType = MultiscaleRealImage<TImage>;

  /** Of the field's error. */
  [[nodiscard]] OutputImageType *
  GetVarianceOutput()
  {
    return this->GetOutput(1);
  }

protected:
  MultiscaleTimeImageFilter()
  {
    this->SetNumberOfRequiredOutputs(2);
    this->SetNthOutput(1, OutputImageType::New());
  }
  ~MultiscaleTimeImageFilter() override = default;

  /** The grid of one step, and how many steps there are. */
  [[nodiscard]] std::pair<mstree::Grid, std::size_t>
  Steps() const
  {
    return mstree::detail::WithoutLastAxis(mstree::detail::GridOf(*this->GetInput()));
  }

  /** Writes one step of the outputs. */
  void
  Store(std::size_t step, std::size_t pixels, const double * estimate, const double * variance)
  {
    std::copy_n(estimate, pixels, this->GetOutput()->GetBufferPointer() + step * pixels);
    std::copy_n(variance, pixels, this->GetVarianceOutput()->GetBufferPointer() + step * pixels);
  }
};

} // namespace itk

#endif
