#ifndef itkMultiscalePrior_h
#define itkMultiscalePrior_h

#include "itkMultiscaleBridge.h"
#include "mstree/Prior.h"

namespace mstree::detail
{
/** Whether the self-check of what the filter has fitted doubts the error bars. It then gives ITK's warning. */
MultiscaleStochastic_EXPORT bool
WarnOfDoubt(const itk::Object & filter, const std::optional<SelfCheck> & check);
} // namespace mstree::detail

namespace itk
{

/** \class MultiscalePrior
 * \brief An mstree::Prior as pipeline data.
 *
 * \ingroup MultiscaleStochastic
 */
class MultiscaleStochastic_EXPORT MultiscalePrior : public DataObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscalePrior);

  using Self = MultiscalePrior;
  using Superclass = DataObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscalePrior, DataObject);

  [[nodiscard]] const mstree::Prior &
  Get() const
  {
    return m_Prior;
  }

  void
  Set(const mstree::Prior & prior)
  {
    if (prior != m_Prior)
    {
      m_Prior = prior;
      this->Modified();
    }
  }

  void
  Graft(const DataObject * other) override
  {
    this->Set(mstree::detail::GraftSource<Self>(other).Get());
  }

  /** New, then Set. */
  static Pointer
  Of(const mstree::Prior & prior)
  {
    Pointer object = New();
    object->Set(prior);
    return object;
  }

protected:
  MultiscalePrior() = default;
  ~MultiscalePrior() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Prior: " << m_Prior << std::endl;
  }

private:
  mstree::Prior m_Prior;
};

} // namespace itk

#endif
