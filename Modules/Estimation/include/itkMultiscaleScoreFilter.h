#ifndef itkMultiscaleScoreFilter_h
#define itkMultiscaleScoreFilter_h

#include "itkMultiscaleValueSource.h"
#include "mstree/Validation.h"

namespace itk
{

/** \class MultiscaleScoreFilter
 * \brief RMSE, CRPS and coverage of an estimate, over the pixels that the truth has and the training image lacks.
 *
 * The variance is that of a new measurement, as the estimator gives it with KeepMeasuredPixels on. It fails if the
 * grids differ.
 *
 * \ingroup MultiscaleStochastic
 */
template <typename TImage>
class ITK_TEMPLATE_EXPORT MultiscaleScoreFilter : public MultiscaleValueSource<mstree::Scores>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MultiscaleScoreFilter);

  using Self = MultiscaleScoreFilter;
  using Superclass = MultiscaleValueSource<mstree::Scores>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkMultiscaleTypeMacro(MultiscaleScoreFilter, MultiscaleValueSource);

  using RealImageType = MultiscaleRealImage<TImage>;

  itkSetInputMacro(Truth, TImage);
  itkGetInputMacro(Truth, TImage);
  itkSetInputMacro(Training, RealImageType);
  itkGetInputMacro(Training, RealImageType);
  itkSetInputMacro(Estimate, RealImageType);
  itkGetInputMacro(Estimate, RealImageType);
  itkSetInputMacro(Variance, RealImageType);
  itkGetInputMacro(Variance, RealImageType);

protected:
  MultiscaleScoreFilter()
  {
    this->SetPrimaryInputName("Truth");
    for (const char * name : { "Truth", "Training", "Estimate", "Variance" })
    {
      this->AddRequiredInputName(name);
    }
  }
  ~MultiscaleScoreFilter() override = default;

  void
  GenerateData() override
  {
    using namespace mstree::detail;
    const mstree::Grid        grid = GridOf(*this->GetTruth());
    const auto                truth = WholeBuffer(this->GetTruth());
    const std::vector<double> training = ValuesOn(grid, this->GetTraining(), "training image");
    const std::vector<double> estimate = ValuesOn(grid, this->GetEstimate(), "estimate");
    const std::vector<double> variance = ValuesOn(grid, this->GetVariance(), "variance");
    mstree::Scores            scores;
    for (std::size_t i = 0; i < training.size(); ++i)
    {
      if (const double error = estimate[i] - truth[i]; std::isfinite(error) && !std::isfinite(training[i]))
      {
        scores.Add(error, variance[i]);
      }
    }
    this->GetOutput()->Set(scores);
  }
};

} // namespace itk

#endif
