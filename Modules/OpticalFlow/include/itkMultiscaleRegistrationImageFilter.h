#ifndef itkMultiscaleRegistrationImageFilter_h
#define itkMultiscaleRegistrationImageFilter_h

#include "itkMultiscaleMotionImageFilter.h"
#include "mstree/Registration.h"

namespace itk
{

/** \class MultiscaleRegistrationImageFilter
 * \brief Registers two images of any contrasts in 2-D or 3-D by a smooth, invertible map, with its uncertainty.
 *
 * The map is p + d(p) = A(p + u(p)). The affine map A is searched among rotations and shifts of any size, unless an
 * initial transform is set. The deformation u does not fold, and is as smooth as the images allow. The superclass
 * describes the inputs, the field and its uncertainty, and Documentation/Registration.md the method. Time and memory
 * are linear in the pixels: one or two microseconds and about 130 bytes each.
 *
 * It fails if an image is blank or has fewer than 8 pixels along one of its first two axes, if a mask is not on its
 * image's grid, or if the initial transform is not linear or leaves no overlap.
 *
 * \sa MultiscaleOpticalFlowImageFilter, for motion with edges
 * \ingroup MultiscaleStochastic
 */
template <typename TFixedImage,
          typename TMovingImage = TFixedImage,
          typename TDisplacementField = MultiscaleDisplacementField<TFixedImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT MultiscaleRegistrationImageFilter
  : public MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleRegistrationImageFilter);

  using Self = MultiscaleRegistrationImageFilter;
  using Superclass = MultiscaleMotionImageFilter<TFixedImage, TMovingImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleRegistrationImageFilter, MultiscaleMotionImageFilter);

  using JacobianImageType = Image<float, Superclass::ImageDimension>;

  /** Deformable by default. */
  itkSetEnumMacro(Model, mstree::RegistrationModel);
  itkGetEnumMacro(Model, mstree::RegistrationModel);

  /** Both are off by default. An output that is not computed is empty. */
  itkSetMacro(ComputeInverse, bool);
  itkGetConstMacro(ComputeInverse, bool);
  itkBooleanMacro(ComputeInverse);
  itkSetMacro(ComputeJacobian, bool);
  itkGetConstMacro(ComputeJacobian, bool);
  itkBooleanMacro(ComputeJacobian);

  /** The field v on the moving image's grid with moving(q) = fixed(q + v(q)). */
  [[nodiscard]] TDisplacementField *
  GetInverseOutput()
  {
    return this->template OutputAs<TDisplacementField>(3);
  }

  /** The determinant of the whole map: the volume in the moving image of a unit of volume in the fixed one. */
  [[nodiscard]] JacobianImageType *
  GetJacobianOutput()
  {
    return this->template OutputAs<JacobianImageType>(4);
  }

  /** A, after an update. */
  itkGetConstReferenceMacro(Affine, mstree::AffineMap);

protected:
  MultiscaleRegistrationImageFilter();
  ~MultiscaleRegistrationImageFilter() override = default;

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
  mstree::RegistrationModel m_Model = mstree::RegistrationModel::Deformable;
  bool                      m_ComputeInverse = false;
  bool                      m_ComputeJacobian = false;
  mstree::AffineMap         m_Affine;
};

} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMultiscaleRegistrationImageFilter.hxx"
#endif

#endif
