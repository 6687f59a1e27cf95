#ifndef itkMultiscaleValueSource_h
#define itkMultiscaleValueSource_h

#include "itkMultiscaleValue.h"

namespace itk
{

/** \class MultiscaleValueSource
 * \brief A filter whose output is a MultiscaleValue.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TValue>
class ITK_TEMPLATE_EXPORT MultiscaleValueSource : public ProcessObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleValueSource);

  using Self = MultiscaleValueSource;
  using Superclass = ProcessObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;


  itkMultiscaleTypeMacro(MultiscaleValueSource, ProcessObject);

  using OutputType = MultiscaleValue<TValue>;

  [[nodiscard]] OutputType *
  GetOutput()
  {
    return static_cast<OutputType *>(this->GetPrimaryOutput());
  }

protected:
  MultiscaleValueSource() { this->SetPrimaryOutput(OutputType::New()); }
  ~MultiscaleValueSource() override = default;

  using Superclass::MakeOutput;
  using Superclass::SetInput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType) override
  {
    return OutputType::New().GetPointer();
  }
};

} // namespace itk

#endif
