#ifndef itkMultiscaleRegistrationImageFilter_hxx
#define itkMultiscaleRegistrationImageFilter_hxx

namespace itk
{

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
MultiscaleRegistrationImageFilter<TFixedImage, TMovingImage, TDisplacementField>::MultiscaleRegistrationImageFilter()
{
  this->SetNumberOfRequiredOutputs(5);
  this->SetNthOutput(3, TDisplacementField::New());
  this->SetNthOutput(4, JacobianImageType::New());
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
DataObject::Pointer
MultiscaleRegistrationImageFilter<TFixedImage, TMovingImage, TDisplacementField>::MakeOutput(
  ProcessObject::DataObjectPointerArraySizeType index)
{
  // The inverse is like the field, and the Jacobian like the deviation.
  return Superclass::MakeOutput(index % 3);
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
MultiscaleRegistrationImageFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  this->GetInverseOutput()->CopyInformation(this->GetMovingImage());
  this->EmptyUnless(m_ComputeInverse, this->GetInverseOutput());
  this->EmptyUnless(m_ComputeJacobian, this->GetJacobianOutput());
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
MultiscaleRegistrationImageFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateData()
{
  using namespace mstree::detail;
  if (this->GetInitialTransform() != nullptr && !this->GetInitialTransform()->IsLinear())
  {
    itkExceptionMacro("the initial transform must be rigid or affine");
  }
  this->Match(
    [&](const RowImage & fixed, const RowImage & moving, const FlowBuffers & out, const mstree::Execution & run) {
      const RegistrationBuffers all{ out,
                                     AllocateNumbers(this->GetInverseOutput()),
                                     AllocateNumbers(this->GetJacobianOutput()) };
      const RegistrationSummary summary =
        mstree::detail::Register(fixed, moving, this->TransformMap(), m_Model, all, run);
      m_Affine = summary.affine;
      return summary.agreement;
    });
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
MultiscaleRegistrationImageFilter<TFixedImage, TMovingImage, TDisplacementField>::PrintSelf(std::ostream & os,
                                                                                            Indent         indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Model: " << m_Model << std::endl;
  os << indent << "ComputeInverse: " << m_ComputeInverse << std::endl;
  os << indent << "ComputeJacobian: " << m_ComputeJacobian << std::endl;
}

} // namespace itk

#endif
