// How the engine's own types look in ITK's Python. Code stands in fragments, which alone survive an %import.

// These take or give whole structures of the engine. The package mstree has their equivalents.
%ignore Estimate;
%ignore GetBoxModel;
%ignore GetGrid;
%ignore GetGridModel;
%ignore GetNoiseFound;
%ignore GetOptions;
%ignore GetReport;
%ignore Likelihood;
%ignore SampleError;
%ignore SetBoxModel;
%ignore SetJointBands;
%ignore SetMonitor;
%ignore SetOptions;
%ignore ShareGridModel;
%ignore itkMultiscaleModel::GetPrior;
%ignore itkMultiscaleModel::Sample;
%ignore itkMultiscaleModel::SetModel;
%ignore itkMultiscalePrior::Get;
%ignore itkMultiscalePrior::Of;
%ignore itkMultiscalePrior::Set;

// An enumeration is a name, as on the command line.
%fragment("mstreeChoices", "header") %{
template <typename E>
using mstreeChoices = std::initializer_list<std::pair<const char *, E>>;

template <typename E>
bool
mstreeChoose(PyObject * name, mstreeChoices<E> choices, E & value)
{
  std::string all;
  for (const auto & choice : choices)
  {
    if (PyUnicode_Check(name) && PyUnicode_CompareWithASCIIString(name, choice.first) == 0)
    {
      value = choice.second;
      return true;
    }
    all += (all.empty() ? "'" : ", '") + std::string(choice.first) + "'";
  }
  PyErr_Format(PyExc_ValueError, "%R is none of %s", name, all.c_str());
  return false;
}

template <typename E>
PyObject *
mstreeName(mstreeChoices<E> choices, E value)
{
  return PyUnicode_FromString(
    std::find_if(choices.begin(), choices.end(), [&](const auto & own) { return own.second == value; })->first);
}
%}

%define MSTREE_CHOICE(Type, Choices...)
%typemap(in, fragment="mstreeChoices") Type (Type value) {
  using E = Type;
  if (!mstreeChoose<E>($input, { Choices }, value)) SWIG_fail;
  $1 = value;
}
%typemap(in, fragment="mstreeChoices") Type const & (Type value) {
  using E = Type;
  if (!mstreeChoose<E>($input, { Choices }, value)) SWIG_fail;
  $1 = &value;
}
%typemap(out, fragment="mstreeChoices") Type {
  using E = Type;
  $result = mstreeName<E>({ Choices }, $1);
}
%enddef

MSTREE_CHOICE(mstree::Preset, { "fast", E::Fast }, { "default", E::Default }, { "accurate", E::Accurate })
MSTREE_CHOICE(mstree::MeanModel, { "auto", E::Automatic }, { "constant", E::Constant }, { "plane", E::Planar })
MSTREE_CHOICE(mstree::OverlapRule, { "calibrated", E::Calibrated }, { "paper", E::Paper })
MSTREE_CHOICE(mstree::TermType, { "exponential", E::Exponential }, { "matern", E::Matern }, { "gaussian", E::Gaussian },
              { "spherical", E::Spherical })
MSTREE_CHOICE(mstree::DenoisingEstimator, { "auto", E::Auto }, { "adaptive", E::Adaptive }, { "linear", E::Linear })
MSTREE_CHOICE(mstree::NoiseKind, { "auto", E::Auto }, { "white", E::White }, { "correlated", E::Correlated },
              { "rician", E::Rician })
MSTREE_CHOICE(mstree::FlowPreset, { "paper", E::Paper }, { "fast", E::Fast }, { "default", E::Default },
              { "accurate", E::Accurate })
MSTREE_CHOICE(mstree::PaperVariant, { "tree", E::Tree }, { "filtered", E::Filtered }, { "relaxed", E::Relaxed },
              { "horn-schunck", E::HornSchunck })
MSTREE_CHOICE(mstree::RegistrationModel, { "rigid", E::Rigid }, { "affine", E::Affine }, { "deformable", E::Deformable })

// An optional number is a number or None.
%define MSTREE_OPTIONAL(Type)
%typemap(in, fragment=SWIG_AsVal_frag(Type)) std::optional< Type > const & (std::optional< Type > value) {
  if ($input != Py_None && !SWIG_IsOK(SWIG_AsVal(Type)($input, &value.emplace())))
    SWIG_exception_fail(SWIG_TypeError, "$symname takes None or a number of type " #Type);
  $1 = &value;
}
%typemap(out, fragment=SWIG_From_frag(Type)) std::optional< Type > {
  const std::optional< Type > & value = $1;
  $result = value ? SWIG_From(Type)(*value) : SWIG_Py_Void();
}
%enddef

MSTREE_OPTIONAL(double)
MSTREE_OPTIONAL(unsigned int)

// The overlap of a whole job is None, one fraction for all axes, or one each for x, y and z.
%typemap(in) std::optional< std::array< double, 3 > > const & (std::optional< mstree::Point > value) {
  if ($input != Py_None) {
    mstree::Point & axes = value.emplace();
    if (PySequence_Check($input)) {
      swig::SwigVar_PyObject items = PySequence_Tuple($input);
      if (!items || !PyArg_ParseTuple(items, "d|dd", &axes[0], &axes[1], &axes[2])) SWIG_fail;
    } else {
      axes.fill(PyFloat_AsDouble($input));
      if (PyErr_Occurred()) SWIG_fail;
    }
  }
  $1 = &value;
}
%typemap(out) std::optional< std::array< double, 3 > > {
  const std::optional< mstree::Point > & value = $1;
  $result = value ? Py_BuildValue("ddd", (*value)[0], (*value)[1], (*value)[2]) : SWIG_Py_Void();
}

// The matrix by rows, and the offset.
%typemap(out) mstree::AffineMap const & {
  const auto row = [](const mstree::Point & p) { return Py_BuildValue("ddd", p[0], p[1], p[2]); };
  $result = Py_BuildValue("(NNN)N", row($1->matrix[0]), row($1->matrix[1]), row($1->matrix[2]), row($1->offset));
}

%define MSTREE_PRIOR(Class)
%extend Class {
  void AddTerm(mstree::TermType type, double variance, double range, double smoothness = 1.5) {
    mstree::Prior prior = $self->Get();
    std::get< mstree::Covariance >(prior.field).terms.push_back({ type, variance, { range }, {}, smoothness });
    prior.Validate();
    $self->Set(prior);
  }
  void SetMean(double value) {
    mstree::Prior prior = $self->Get();
    prior.mean = { value };
    $self->Set(prior);
  }
  void SetNoiseVariance(double variance) {
    mstree::Prior prior = $self->Get();
    prior.noiseVariance = variance;
    $self->Set(prior);
  }
  double GetNoiseVariance() const {
    return $self->Get().noiseVariance;
  }
  std::string GetDoubt() const {
    return $self->Get().check.value_or(mstree::SelfCheck()).doubt;
  }
}
%enddef

%define MSTREE_JOB(Class)
%extend Class {
  itkMultiscalePrior_Pointer GetPriorUsed(unsigned int part = 0) const {
    const auto & parts = $self->GetReport().parts;
    if (part >= parts.size()) throw std::out_of_range("there is no such prior; has the filter run?");
    return itk::MultiscalePrior::Of(parts[part].prior);
  }
}
%enddef

// What itk.multiscale_..._filter(...) returns, where the outputs are not all images of one type.
%define MSTREE_LIKELIHOOD(Class)
%extend Class {
%pythoncode %{
    def __internal_call__(self):
        self.UpdateLargestPossibleRegion()
        return self.GetLogLikelihood()
%}
}
%enddef

%define MSTREE_MOTION(Class)
%extend Class {
%pythoncode %{
    def __internal_call__(self):
        self.UpdateLargestPossibleRegion()
        return self.GetOutput(), self.GetStandardDeviationOutput()
%}
}
%enddef
