#ifndef itkMultiscaleModelSource_h
#define itkMultiscaleModelSource_h

#include "itkMultiscaleModel.h"

namespace itk
{

/** \class MultiscaleModelSource
 * \brief A filter whose output is a MultiscaleModel.
 *
 * \ingroup MultiscaleStochastic
 */
class ITK_TEMPLATE_EXPORT MultiscaleModelSource : public ProcessObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleModelSource);

  using Self = MultiscaleModelSource;
  using Superclass = ProcessObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;


  itkMultiscaleTypeMacro(MultiscaleModelSource, ProcessObject);

  [[nodiscard]] MultiscaleModel *
  GetOutput()
  {
    return static_cast<MultiscaleModel *>(this->GetPrimaryOutput());
  }

protected:
  MultiscaleModelSource() { this->SetPrimaryOutput(MultiscaleModel::New()); }
  ~MultiscaleModelSource() override = default;

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType) override
  {
    return MultiscaleModel::New().GetPointer();
  }
};

} // namespace itk

#endif
