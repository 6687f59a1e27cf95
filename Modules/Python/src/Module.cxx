#include "Bindings.h"
#include "mstree/Describe.h"
#include "mstree/Extensions.h"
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

nb::object
StringOf(const std::string & text)
{
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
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

JobOptions
JobOf(const Options & options)
{
  const auto word = [&](const char * name, const char * otherwise) {
    return OptionOf<std::string>(options, name).value_or(otherwise);
  };
  JobOptions job;
  job.tree = { Choose<Preset>(
                 "the preset",
                 word("preset", "default"),
                 { { "fast", Preset::Fast }, { "default", Preset::Default }, { "accurate", Preset::Accurate } }),
               OptionOf<unsigned>(options, "order"),
               OptionOf<double>(options, "tolerance"),
               OptionOf<Point>(options, "overlap") };
  ChooseRealizer(job.tree.method, word("realization", "canonical"));
  job.fit.mean = Choose<MeanModel>(
    "the mean",
    word("mean", "auto"),
    { { "auto", MeanModel::Automatic }, { "constant", MeanModel::Constant }, { "plane", MeanModel::Planar } });
  job.fit.noiseVariance = OptionOf<double>(options, "noise_variance");
  job.fit.refineByLikelihood = OptionOf<bool>(options, "refine").value_or(false);
  job.fit.markovOrder = OptionOf<unsigned>(options, "markov_order").value_or(0);
  job.fit.family = word("family", "");
  job.localVariance = OptionOf<bool>(options, "local_variance");
  job.validate = OptionOf<bool>(options, "validate").value_or(false);
  job.samples = OptionOf<unsigned>(options, "samples").value_or(0);
  job.seed = OptionOf<std::uint64_t>(options, "seed").value_or(0);
  job.fit.checksItself = OptionOf<bool>(options, "self_check").value_or(true);
  if (const auto bounds = OptionOf<std::pair<double, double>>(options, "bounds"))
  {
    job.fit.bounds = Bounds{ bounds->first, bounds->second };
  }
  job.fit.gaps = { OptionOf<bool>(options, "holes_only").value_or(false),
                   OptionOf<double>(options, "max_distance").value_or(HUGE_VAL) };
  job.quantiles = OptionOf<std::vector<double>>(options, "quantiles").value_or(std::vector<double>());
  job.dropsOutliers = word("outliers", "") == "drop";
  job.findsOutliers = word("outliers", "") == "find";
  job.takesShortcuts = OptionOf<bool>(options, "shortcuts").value_or(true);
  job.levelsVoids = OptionOf<bool>(options, "level_voids");
  job.isGeographic = OptionOf<bool>(options, "is_geographic").value_or(false);
  job.passesEmptyImage = OptionOf<bool>(options, "passes_empty").value_or(false);
  return job;
}

std::vector<std::uint8_t>
DomainOf(const Options & options)
{
  const auto domain = OptionOf<In<std::uint8_t>>(options, "domain");
  return domain ? std::vector(domain->data(), domain->data() + domain->size()) : std::vector<std::uint8_t>();
}

void
Call::ShowProgress(const std::string &, double fraction)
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
    nb::module_::import_("mstree._feedback").attr("report")(fraction);
  }
}

} // namespace mstree::python

NB_MODULE(_core, module)
{
  using namespace mstree::python;
  itk::Object::GlobalWarningDisplayOff();
  nb::register_exception_translator([](const std::exception_ptr & thrown, void *) {
    const auto raise = [](const std::string & text) { PyErr_SetObject(PyExc_ValueError, StringOf(text).ptr()); };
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
  mstree::RegisterCoreExtensions();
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
