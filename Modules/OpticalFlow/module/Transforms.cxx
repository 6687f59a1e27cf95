#include "../commands/TransformFiles.h"
#include "mstree/Plugin.h"

#include "itkHDF5TransformIOFactory.h"
#include "itkMatlabTransformIOFactory.h"
#include "itkTransformFactoryBase.h"
#include "itkTransformFileReader.h"
#include "itkTransformFileWriter.h"
#include "itkTxtTransformIOFactory.h"

#include <fstream>
#include <iterator>
#include <map>

namespace
{
using Transform = itk::TransformBaseTemplate<double>;

void
RegisterFactories()
{
  static const bool once = [] {
    itk::TransformFactoryBase::RegisterDefaultTransforms();
    itk::TxtTransformIOFactory::RegisterOneFactory();
    itk::MatlabTransformIOFactory::RegisterOneFactory();
    itk::HDF5TransformIOFactory::RegisterOneFactory();
    return true;
  }();
  static_cast<void>(once);
}

/** Null for an unknown class. */
Transform::Pointer
NewTransform(const std::string & className)
{
  const itk::LightObject::Pointer made = itk::ObjectFactoryBase::CreateInstance(className.c_str());
  if (made)
  {
    made->UnRegister(); // The factory adds a reference for New to take away.
  }
  return dynamic_cast<Transform *>(made.GetPointer());
}

/** ITK takes a text file that is cut short for the identity, and reads past a list of parameters that is too short. */
void
CheckText(const std::string & path)
{
  std::ifstream                      file(path);
  std::string                        className;
  std::map<std::string, std::size_t> counts;
  const auto                         check = [&] {
    const Transform::Pointer own = NewTransform(className);
    const bool               hasGrid = own && own->GetTransformCategory() != Transform::TransformCategoryEnum::Linear;
    if (own && className.rfind("Composite", 0) != 0 &&
        (counts.size() < 2 || (!hasGrid && counts["Parameters:"] != own->GetNumberOfParameters()) ||
         (counts["FixedParameters:"] <
          std::min<std::size_t>(own->GetFixedParameters().size(), own->GetInputSpaceDimension()))))
    {
      throw mstree::Error("the parameters of its " + className + " are incomplete");
    }
    counts.clear();
  };
  for (std::string line; std::getline(file, line);)
  {
    std::istringstream words(line);
    std::string        key;
    words >> key;
    if (key == "Transform:")
    {
      check();
      words >> className;
    }
    else if (key == "Parameters:" || key == "FixedParameters:")
    {
      counts[key] = std::distance(std::istream_iterator<double>(words), {});
    }
  }
  check();
}

Transform::ConstPointer
Read(const std::string & path)
{
  RegisterFactories();
  if (std::ifstream(path).peek() == '#')
  {
    CheckText(path);
  }
  const auto reader = itk::TransformFileReaderTemplate<double>::New();
  reader->SetFileName(path);
  reader->Update();
  const auto & list = *reader->GetTransformList();
  if (list.empty() || (list.size() > 1 && list.front()->GetNameOfClass() != std::string("CompositeTransform")))
  {
    throw mstree::Error("it holds " + std::to_string(list.size()) + " transforms, but one is needed");
  }
  return list.front();
}

void
Write(const std::string &         path,
      const std::string &         className,
      const std::vector<double> & fixedParameters,
      const std::vector<double> & parameters)
{
  RegisterFactories();
  const Transform::Pointer transform = NewTransform(className);
  if (!transform)
  {
    throw mstree::Error("this ITK has no " + className);
  }
  const auto arrayOf = [](const std::vector<double> & numbers) {
    Transform::ParametersType array(numbers.size());
    std::copy(numbers.begin(), numbers.end(), array.begin());
    return array;
  };
  transform->SetFixedParameters(arrayOf(fixedParameters));
  transform->SetParametersByValue(arrayOf(parameters));
  const auto writer = itk::TransformFileWriterTemplate<double>::New();
  writer->SetInput(transform);
  writer->SetFileName(path);
  writer->Update();
}

} // namespace

MSTREE_PLUGIN("Transforms", plugin)
{
  plugin.Add(mstree::detail::TransformFiles{ "ITK", Read, Write });
}
