#include "itkMultiscaleModel.h"

#include "mstree/GridModel.h"

namespace itk
{

MultiscaleModel::MultiscaleModel() = default;

void
MultiscaleModel::SetModel(const mstree::Prior & prior, mstree::GridModel model)
{
  m_Prior = prior;
  m_Model = std::make_shared<const mstree::GridModel>(std::move(model));
  this->Modified();
}

const mstree::GridModel &
MultiscaleModel::GetGridModel() const
{
  if (!m_Model || !m_Geometry)
  {
    itkExceptionMacro("the model is empty: update its realization filter, or set its geometry and model");
  }
  if (m_Model->tree.ImageSize() != m_Grid.size)
  {
    itkExceptionMacro("the model's tree and its geometry differ in size");
  }
  return *m_Model;
}

void
MultiscaleModel::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Prior: " << m_Prior << std::endl;
  os << indent << "Size: " << m_Grid.size[0] << " " << m_Grid.size[1] << " " << m_Grid.size[2] << std::endl;
  if (m_Model)
  {
    os << indent << "Order: " << m_Model->Order() << std::endl;
    os << indent << "Redundancy: " << m_Model->tree.Redundancy() << std::endl;
  }
}

} // namespace itk
