#ifndef itkMultiscaleValue_h
#define itkMultiscaleValue_h

#include "itkMultiscaleBridge.h"

namespace itk
{

/** \class MultiscaleValue
 * \brief Any value as pipeline data. Unlike SimpleDataObjectDecorator, it needs no comparison.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TValue>
class ITK_TEMPLATE_EXPORT MultiscaleValue : public DataObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleValue);

  using Self = MultiscaleValue;
  using Superclass = DataObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleValue, DataObject);

  [[nodiscard]] const TValue &
  Get() const
  {
    return m_Value;
  }

  void
  Set(TValue value)
  {
    m_Value = std::move(value);
    this->Modified();
  }

  void
  Graft(const DataObject * other) override
  {
    this->Set(mstree::detail::GraftSource<Self>(other).Get());
  }

  /** New, then Set. */
  static Pointer
  Of(TValue value)
  {
    Pointer object = New();
    object->Set(std::move(value));
    return object;
  }

protected:
  MultiscaleValue() = default;
  ~MultiscaleValue() override = default;

private:
  TValue m_Value{};
};

} // namespace itk

#endif
