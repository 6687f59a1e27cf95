#ifndef mstree_Bindings_h
#define mstree_Bindings_h

#include "mstree/Monitor.h"
#include "itkMultiscaleJobImageFilter.h"
#include "mstree/Error.h"
#include "mstree/PriorFile.h"
#include "mstree/detail/Images.h"

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <memory>
#include <sstream>

/** \file
 * What the parts of mstree._core share. Only flat arrays, plain geometry, files' headers and the models' JSON cross to
 * Python; the package gives them their shapes and kinds. mstree/_core.pyi lists the functions. */

namespace mstree::python
{
namespace nb = nanobind;
using namespace detail;

template <typename T>
using In = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;

template <typename T>
using Out = nb::ndarray<nb::numpy, T>;

/** The dimension, size, origin and steps. */
using GridTuple = std::tuple<unsigned, Index, Point, std::array<Point, MaximumDimension>>;

/** The start and the size. */
using BoxTuple = std::pair<Index, Index>;

/** A tile, and a window around it with its values. */
using Tile = std::tuple<BoxTuple, BoxTuple, In<double>>;

/** The code of what is unknown, and each class's code, name and colour. */
using LegendTuple = std::pair<double, std::vector<std::tuple<double, std::string, std::array<unsigned char, 3>>>>;

Grid
GridOf(const GridTuple & tuple);

inline GridTuple
TupleOf(const Grid & grid)
{
  return { grid.dimension, grid.size, grid.origin, grid.step };
}

/** A message may quote a file that is not UTF-8. */
nb::object
StringOf(const std::string & text);

/** Runs some work on files without the GIL, one at a time, and then passes its warnings on to Python. */
void
OnFiles(const std::function<void()> & work);

/** Throws Error unless it lies within the image. */
Box
BoxOf(const BoxTuple & tuple, const Index & image);

/** Throws Error unless the array has so many numbers. */
template <typename T>
const T *
ValuesOf(const In<T> & array, std::size_t count)
{
  if (array.size() != count)
  {
    throw Error("an array has " + std::to_string(array.size()) + " numbers where " + std::to_string(count) +
                " are needed");
  }
  return array.data();
}

/** An array that keeps `owner` alive. */
template <typename T, typename TOwner>
Out<T>
ArrayOf(TOwner owner, T * values, std::size_t count)
{
  const nb::capsule keeper(new TOwner(std::move(owner)),
                           [](void * own) noexcept { delete static_cast<TOwner *>(own); });
  return Out<T>(values, { count }, keeper);
}

template <typename T>
Out<T>
ArrayOf(std::vector<T> values)
{
  // An empty array still needs an address.
  values.reserve(1);
  T *               first = values.data();
  const std::size_t count = values.size();
  return ArrayOf(std::move(values), first, count);
}

/** Throws Error, listing the names, if it is none of them. */
template <typename T>
T
Choose(const char * what, const std::string & text, const std::vector<std::pair<std::string, T>> & choices)
{
  std::string names;
  for (const auto & [name, value] : choices)
  {
    if (name == text)
    {
      return value;
    }
    names += (names.empty() ? "" : ", ") + name;
  }
  throw Error(std::string(what) + " '" + text + "' is none of " + names);
}

/** Keyword arguments, of which any may be None or absent. */
using Options = nb::dict;

template <typename T>
std::optional<T>
OptionOf(const Options & options, const char * name)
{
  return options.contains(name) ? nb::cast<std::optional<T>>(options[name]) : std::nullopt;
}

JobOptions
JobOf(const Options & options);

/** Empty without one. */
std::vector<std::uint8_t>
DomainOf(const Options & options);

/** Every image goes into a whole-job filter as a volume, so that the filter is compiled once. */
using JobImage = itk::Image<double, 3>;
using JobFilter = itk::MultiscaleJobImageFilter<JobImage, JobImage, itk::Image<unsigned char, 3>>;

/** Connects and updates the filter. Returns its images and its report by name. */
nb::dict
RunJob(JobFilter & filter, const In<double> & values, const GridTuple & place, const Options & options);

/** The RMSE, the CRPS and the coverage, or None if nothing was scored. */
nb::object
ObjectOf(const Scores & scores);

/** Releases the GIL while it lives, tells Python of the progress, and stops the work if Python then raises. */
class Call : public Monitor
{
public:
  explicit Call(unsigned mostThreads) { threads = mostThreads; }

  void
  ShowProgress(const std::string & label, double fraction) override;

private:
  nb::gil_scoped_release                m_Released;
  std::chrono::steady_clock::time_point m_LastLook; // Long ago, so that the first report is heard.
};

/** Returns work(call), which must touch no Python object. */
template <typename TWork>
auto
WithoutGil(unsigned threads, const TWork & work)
{
  Call call(threads);
  return work(call);
}

/** Returns work(execution) likewise, with ITK's threads. */
template <typename TWork>
auto
Computed(const Options & options, const TWork & work)
{
  Call                                       call(OptionOf<unsigned>(options, "threads").value_or(0));
  std::optional<decltype(work(Execution()))> result;
  RunWatched(call, {}, [&](const Execution & execution) { result = work(execution); });
  return std::move(*result);
}

using FlatImage = itk::Image<double, 2>;

template <typename TImage>
Out<typename TImage::PixelType>
PixelsOf(TImage * image)
{
  return ArrayOf(typename TImage::PixelContainerPointer(image->GetPixelContainer()),
                 image->GetBufferPointer(),
                 image->GetPixelContainer()->Size());
}

template <typename TImage>
Grid
GridFor(const GridTuple & place)
{
  if (std::get<0>(place) != TImage::ImageDimension)
  {
    throw Error("the image needs " + std::to_string(TImage::ImageDimension) + " axes");
  }
  return GridOf(place);
}

template <typename TImage>
typename TImage::Pointer
ImageOf(const In<double> & values, const GridTuple & place)
{
  const Grid grid = GridFor<TImage>(place);
  return ImageOn<TImage>(grid, ValuesOf(values, PixelCount(grid.size)));
}

/** Without the GIL. */
void
Update(itk::ProcessObject & filter, unsigned threads);

template <typename TModel>
std::string
TextOf(const TModel & model)
{
  std::ostringstream text;
  text << model;
  return text.str();
}

/** Each source file defines one, and so adds its functions to the module. */
struct Binding
{
  explicit Binding(void (*bind)(nb::module_ & module));
};

} // namespace mstree::python

#endif
