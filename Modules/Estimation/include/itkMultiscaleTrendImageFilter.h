#ifndef itkMultiscaleTrendImageFilter_h
#define itkMultiscaleTrendImageFilter_h

#include "itkMultiscaleModel.h"
#include "itkMultiscaleWholeImageFilter.h"
#include "mstree/Regression.h"

namespace itk
{

/** \class MultiscaleTrendImageFilter
 * \brief Splits an image into a trend, which is a constant plus multiples of covariates, and the rest.
 *
 * The output is the rest. Fit and estimate that, and add GetTrendOutput to the result. The coefficients are by least
 * squares, or given a model of the rest by generalized least squares, which broad patterns mislead far less. Error
 * variances leave out the uncertainty of the coefficients.
 *
 * It fails if a covariate is on another grid, is missing at a measured pixel, is constant, or follows from the others.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleTrendImageFilter
  : public MultiscaleWholeImageFilter<TImage, MultiscaleRealImage<TImage>>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleTrendImageFilter);

  using Self = MultiscaleTrendImageFilter;
  using Superclass = MultiscaleWholeImageFilter<TImage, MultiscaleRealImage<TImage>>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleTrendImageFilter, MultiscaleWholeImageFilter);

  using OutputImageType = MultiscaleRealImage<TImage>;

  void
  AddCovariate(const TImage * image)
  {
    this->SetInput(++m_Covariates, image);
  }

  /** Best on a plain tree. Each coefficient then costs a likelihood. */
  itkSetInputMacro(Model, MultiscaleModel);
  itkGetInputMacro(Model, MultiscaleModel);

  [[nodiscard]] OutputImageType *
  GetTrendOutput()
  {
    return this->GetOutput(1);
  }

  /** Of the last update: the constant, and then one for each covariate. */
  itkGetConstReferenceMacro(Coefficients, std::vector<double>);

protected:
  MultiscaleTrendImageFilter()
  {
    this->AddOptionalInputName("Model");
    this->SetNthOutput(1, OutputImageType::New());
  }
  ~MultiscaleTrendImageFilter() override = default;

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    const mstree::Grid               grid = GridOf(*this->GetInput());
    const std::vector<double>        values = ValuesOn(grid, this->GetInput(), "image");
    std::vector<std::vector<double>> columns{ std::vector<double>(values.size(), 1) };
    for (unsigned i = 1; i <= m_Covariates; ++i)
    {
      columns.push_back(ValuesOn(grid, this->GetInput(i), "covariate"));
    }
    RunInFilter(*this, [&](const mstree::Execution & execution) {
      m_Coefficients = Regress(values, columns);
      if (const MultiscaleModel * model = this->GetModel())
      {
        RequireSameGrid(grid, model->GetGrid(), "model");
        m_Coefficients = RegressUnder(*model, values, columns, execution);
      }
      const std::vector<double> trend = Combination(m_Coefficients, columns);
      Generate(*this->GetTrendOutput(), execution, trend);
      Generate(
        *this->GetOutput(), execution, [&](const mstree::Index &, std::size_t i) { return values[i] - trend[i]; });
    });
  }

private:
  unsigned            m_Covariates = 0;
  std::vector<double> m_Coefficients;
};

} // namespace itk

#endif
