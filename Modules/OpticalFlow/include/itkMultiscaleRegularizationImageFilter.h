#ifndef itkMultiscaleRegularizationImageFilter_h
#define itkMultiscaleRegularizationImageFilter_h

#include "itkMultiscaleFlowBridge.h"
#include "itkMultiscaleWholeImageFilter.h"

#include "itkSymmetricSecondRankTensor.h"

namespace itk
{

/** \class MultiscaleRegularizationImageFilter
 * \brief Luettgen's one-pass estimate of a vector field from one linear measurement a pixel.
 *
 * The measurements are difference = gradient · flow + noise, from BrightnessConstraintImageFilter or your own; the
 * gradient goes to SetInput. A pixel is missing where a number is not finite. The prior is a quadtree or octree in
 * which a node m levels below the root adds noise of standard deviation B 4^(-Mu m / 2) to its parent's flow, and the
 * root has variance P; these count in pixels of the least spacing. All results are physical, and exact for that model.
 * They take a fixed time a pixel.
 *
 * It fails if the inputs are on different grids, a noise variance is not above 0, or the prior is out of range.
 *
 * \sa BrightnessConstraintImageFilter, MultiscaleOpticalFlowImageFilter
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleRegularizationImageFilter
  : public MultiscaleWholeImageFilter<MultiscaleGradientImage<TImage::ImageDimension>,
                                      MultiscaleDisplacementField<TImage::ImageDimension>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleRegularizationImageFilter);

  static constexpr unsigned ImageDimension = TImage::ImageDimension;
  using RealImageType = Image<double, ImageDimension>;
  using DisplacementFieldType = MultiscaleDisplacementField<ImageDimension>;
  using CovarianceImageType = Image<SymmetricSecondRankTensor<double, ImageDimension>, ImageDimension>;
  using ScaleImageType = Image<unsigned char, ImageDimension>;

  using Self = MultiscaleRegularizationImageFilter;
  using Superclass = MultiscaleWholeImageFilter<MultiscaleGradientImage<ImageDimension>, DisplacementFieldType>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleRegularizationImageFilter, MultiscaleWholeImageFilter);

  itkSetInputMacro(DifferenceImage, RealImageType);
  itkGetInputMacro(DifferenceImage, RealImageType);
  itkSetInputMacro(NoiseVarianceImage, RealImageType);
  itkGetInputMacro(NoiseVarianceImage, RealImageType);

  itkSetMacro(B, double);
  itkGetConstMacro(B, double);
  itkSetMacro(Mu, double);
  itkGetConstMacro(Mu, double);
  itkSetMacro(P, double);
  itkGetConstMacro(P, double);

  /** Smooths the output, and so the residual, by a binomial filter of 7 pixels. Off by default. */
  itkSetMacro(PostFilter, bool);
  itkGetConstMacro(PostFilter, bool);
  itkBooleanMacro(PostFilter);

  /** On by default. When off, the covariance, the best scale and the residual are empty. */
  itkSetMacro(ComputeErrors, bool);
  itkGetConstMacro(ComputeErrors, bool);
  itkBooleanMacro(ComputeErrors);

  [[nodiscard]] CovarianceImageType *
  GetCovarianceOutput()
  {
    return this->template OutputAs<CovarianceImageType>(1);
  }

  /** The resolution that the data support: the scale at which the trace of the error covariance is least. */
  [[nodiscard]] ScaleImageType *
  GetBestScaleOutput()
  {
    return this->template OutputAs<ScaleImageType>(2);
  }

  /** difference - gradient · flow, which is large where the motion breaks. */
  [[nodiscard]] RealImageType *
  GetResidualOutput()
  {
    return this->template OutputAs<RealImageType>(3);
  }

  /** After an update. Scale 0 is the root, and the last is the pixels. */
  [[nodiscard]] unsigned
  GetNumberOfScales() const
  {
    return m_Tree ? static_cast<unsigned>(m_Tree->Scales()) : 0;
  }

  /** New images outside the pipeline, with a pixel at the centre of each of the scale's nodes. */
  [[nodiscard]] typename DisplacementFieldType::Pointer
  GetFlowAtScale(unsigned scale) const;

  [[nodiscard]] typename CovarianceImageType::Pointer
  GetCovarianceAtScale(unsigned scale) const;

protected:
  MultiscaleRegularizationImageFilter();
  ~MultiscaleRegularizationImageFilter() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override;

  void
  GenerateOutputInformation() override;

  void
  GenerateData() override;

private:
  template <typename TResult>
  [[nodiscard]] typename TResult::Pointer
  ImageOfScale(unsigned scale) const;

  double m_B = mstree::FlowPrior{}.b;
  double m_Mu = mstree::FlowPrior{}.mu;
  double m_P = mstree::FlowPrior{}.p;
  bool   m_PostFilter = false;
  bool   m_ComputeErrors = true;

  /** Of the last update. */
  std::unique_ptr<mstree::detail::TreeFlow>   m_Tree;
  typename ImageBase<ImageDimension>::Pointer m_Geometry = ImageBase<ImageDimension>::New();
  bool                                        m_HasCovariance = false;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleRegularizationImageFilter.hxx"
#endif

#endif
