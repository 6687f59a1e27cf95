#ifndef mstree_TransformFiles_h
#define mstree_TransformFiles_h

#include "itkTransformBase.h"

#include <functional>
#include <string>
#include <vector>

namespace mstree::detail
{

/** ITK's transform files. They bring HDF5 with them, so they are a module that is loaded when one is named. */
struct TransformFiles
{
  static constexpr const char * Kind = "transform format";

  std::string name;

  std::function<itk::TransformBaseTemplate<double>::ConstPointer(const std::string & path)> read;

  /** The class has a name such as AffineTransform_double_3_3. */
  std::function<void(const std::string &         path,
                     const std::string &         className,
                     const std::vector<double> & fixedParameters,
                     const std::vector<double> & parameters)>
    write;
};

} // namespace mstree::detail

#endif
