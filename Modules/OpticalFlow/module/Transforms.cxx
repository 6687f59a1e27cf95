#include "../commands/TransformFiles.h"
#include "mstree/Plugin.h"
#include "mstree/detail/Formats.h"
#include "mstree/detail/Limits.h"
#include "mstree/detail/Text.h"

#include "itkHDF5TransformIOFactory.h"
#include "itkMatlabTransformIOFactory.h"
#include "itkTransformFactoryBase.h"
#include "itkTransformFileReader.h"
#include "itkTransformFileWriter.h"
#include "itkTxtTransformIOFactory.h"

#include <map>
#include <numeric>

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

/** The numbers of a text file's transform, by their keys. */
using Parameters = std::map<std::string, std::vector<double>>;

/** The fixed parameters of a B-spline or a field start with the size of its grid, for which ITK allocates at once. */
bool
IsComplete(const Transform & transform, Parameters lists)
{
  if (lists.size() < 2)
  {
    return false;
  }
  const std::vector<double> & fixed = lists["FixedParameters"];
  const std::size_t           count = lists["Parameters"].size();
  const std::size_t           axes = transform.GetInputSpaceDimension();
  switch (transform.GetTransformCategory())
  {
    case Transform::TransformCategoryEnum::Linear:
      return count == transform.GetNumberOfParameters() &&
             fixed.size() >= std::min<std::size_t>(transform.GetFixedParameters().size(), axes);
    case Transform::TransformCategoryEnum::BSpline:
    case Transform::TransformCategoryEnum::DisplacementField:
    {
      const auto times = [](double product, double side) {
        return side >= 1 && side == std::floor(side) ? product * side : NAN;
      };
      return fixed.size() >= 3 * axes &&
             std::accumulate(fixed.data(), fixed.data() + axes, static_cast<double>(axes), times) ==
               static_cast<double>(count);
    }
    default:
      return fixed.size() >= std::min<std::size_t>(transform.GetFixedParameters().size(), axes);
  }
}

/** ITK takes a text file that is cut short for the identity, and reads past a list of parameters that is too short. */
void
CheckText(const std::string & path)
{
  constexpr std::uint64_t mostBytes = std::uint64_t{ 1 } << 30U;

  std::string text = mstree::detail::ReadBytes(path, mostBytes);
  std::replace(text.begin(), text.end(), '\r', '\n');
  std::istringstream file(text);
  std::string        className;
  Parameters         lists;
  bool               hasStarted = false;
  const auto         check = [&] {
    // ITK reads either precision as the one that is asked for.
    const std::size_t        at = className.find("float");
    const Transform::Pointer own =
      NewTransform(at == std::string::npos ? className : std::string(className).replace(at, 5, "double"));
    if (!own)
    {
      throw mstree::Error("it names no transform that this ITK has");
    }
    if (className.rfind("Composite", 0) == 0 ? !lists.empty() : !IsComplete(*own, lists))
    {
      throw mstree::Error("the parameters of its " + className + " are incomplete, or do not belong to it");
    }
    for (const auto & [key, numbers] : lists)
    {
      // ITK's inversion of a matrix never ends once a square overflows.
      if (std::any_of(numbers.begin(), numbers.end(), [](double number) { return std::abs(number) > 1e30; }))
      {
        throw mstree::Error(("the " + key).append(" of its ").append(className).append(" have a number beyond 1e30"));
      }
    }
    lists.clear();
  };
  for (std::string line; std::getline(file, line);)
  {
    const std::size_t colon = std::min(line.find(':'), line.size());
    const std::string key(mstree::detail::Trimmed(line.substr(0, colon)));
    const std::string value = line.substr(std::min(colon + 1, line.size()));
    if (key == "Transform")
    {
      if (hasStarted || !lists.empty())
      {
        check();
      }
      hasStarted = true;
      className = mstree::detail::Trimmed(value);
    }
    else if ((key == "Parameters" || key == "FixedParameters") &&
             !lists.emplace(key, mstree::detail::NumbersIn(value)).second)
    {
      throw mstree::Error(("its " + className).append(" has its ").append(key).append(" twice"));
    }
  }
  check();
}

Transform::ConstPointer
Read(const std::string & path)
{
  RegisterFactories();
  if (!mstree::detail::ExtensionOf(path, { ".tfm", ".txt" }).empty())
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
