#include "Bindings.h"
#include "mstree/Describe.h"
#include "mstree/GridSweeps.h"
#include "mstree/Pieces.h"

#include "itkMultiThreaderBase.h"

namespace mstree::python
{
namespace
{

std::vector<void (*)(nb::module_ &)> &
Bindings()
{
  static std::vector<void (*)(nb::module_ &)> all;
  return all;
}

/** A model file's bytes as the library writes them, and a description. */
std::pair<std::string, std::string>
ParsePrior(const nb::bytes & file)
{
  const Prior prior = PriorFromJson({ file.c_str(), file.size() });
  return { PriorToJson(prior), TextOf(prior) };
}

} // namespace

Binding::Binding(void (*bind)(nb::module_ & module))
{
  Bindings().push_back(bind);
}

void
Update(itk::ProcessObject & filter, unsigned threads)
{
  Call call(threads);
  UpdateWithProgress(call, filter, {});
}

Grid
GridOf(const GridTuple & tuple)
{
  const auto & [dimension, size, origin, step] = tuple;
  const Grid grid{ dimension, size, origin, step };
  grid.Validate();
  return grid;
}

Box
BoxOf(const BoxTuple & tuple, const Index & image)
{
  const Box box{ tuple.first, tuple.second };
  if (detail::Intersection(box, { {}, image }).size != box.size || PixelCount(box.size) == 0)
  {
    throw Error("a tile does not lie within the image");
  }
  return box;
}

RealizationOptions
TreeOf(const TreeTuple & tuple)
{
  const auto & [preset, order, tolerance, overlap] = tuple;
  RealizationOptions tree = RealizationOptions::FromPreset(
    Choose<Preset>("the preset",
                   preset,
                   { { "fast", Preset::Fast }, { "default", Preset::Default }, { "accurate", Preset::Accurate } }));
  tree.order = order.value_or(tree.order);
  tree.tolerance = tolerance.value_or(tree.tolerance);
  tree.overlap = overlap.value_or(tree.overlap);
  tree.Validate();
  return tree;
}

FitOptions
FitOf(const FitTuple & tuple)
{
  const auto & [mean, noiseVariance, refine, markovOrder, localVariance] = tuple;
  return { Choose<MeanModel>(
             "the mean",
             mean,
             { { "auto", MeanModel::Automatic }, { "constant", MeanModel::Constant }, { "plane", MeanModel::Planar } }),
           noiseVariance,
           refine,
           markovOrder,
           localVariance };
}

void
Call::ShowProgress(const std::string &, double)
{
  // Taking the GIL can cost milliseconds while another thread runs Python.
  if (const auto now = std::chrono::steady_clock::now(); now - m_LastLook > std::chrono::milliseconds(100))
  {
    m_LastLook = now;
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0)
    {
      throw nb::python_error();
    }
  }
}

} // namespace mstree::python

NB_MODULE(_core, module)
{
  using namespace mstree::python;
  itk::Object::GlobalWarningDisplayOff();
  nb::register_exception_translator([](const std::exception_ptr & thrown, void *) {
    // A message may quote a file that is not UTF-8.
    const auto raise = [](const std::string & text) {
      const nb::object message =
        nb::steal(PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
      PyErr_SetObject(PyExc_ValueError, message.ptr());
    };
    try
    {
      std::rethrow_exception(thrown);
    }
    catch (const itk::MemoryAllocationError &)
    {
      PyErr_NoMemory();
    }
    catch (const itk::ExceptionObject & error)
    {
      raise(mstree::Describe(error));
    }
    catch (const mstree::Error & error)
    {
      raise(error.what());
    }
  });
  module.def("instruction_set", mstree::InstructionSet);
  module.def("parse_prior", ParsePrior);
  module.def("__getattr__", [](const std::string & name) {
    throw nb::attribute_error(("mstree was built without the application that has " + name).c_str());
  });
  for (const auto bind : Bindings())
  {
    bind(module);
  }
}
