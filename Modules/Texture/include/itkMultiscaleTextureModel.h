#ifndef itkMultiscaleTextureModel_h
#define itkMultiscaleTextureModel_h

#include "itkMultiscaleBridge.h"
#include "mstree/Texture.h"

namespace itk
{

/** \class MultiscaleTextureModel
 * \brief An mstree::TextureModel as pipeline data.
 *
 * \ingroup MultiscaleStochastic
 */
class MultiscaleStochastic_EXPORT MultiscaleTextureModel : public DataObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleTextureModel);

  using Self = MultiscaleTextureModel;
  using Superclass = DataObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleTextureModel, DataObject);

  [[nodiscard]] const mstree::TextureModel &
  Get() const
  {
    return m_Model;
  }

  void
  Set(const mstree::TextureModel & model)
  {
    m_Model = model;
    this->Modified();
  }

  void
  Graft(const DataObject * other) override
  {
    this->Set(mstree::detail::GraftSource<Self>(other).Get());
  }

protected:
  MultiscaleTextureModel() = default;
  ~MultiscaleTextureModel() override = default;

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    for (const mstree::Texture & texture : m_Model.classes)
    {
      os << indent << "Class: " << texture.prior << std::endl;
    }
  }

private:
  mstree::TextureModel m_Model;
};

} // namespace itk

#endif
