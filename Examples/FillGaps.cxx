// A whole pipeline: fills the NaN pixels of a 2-D MetaImage, and writes the result and its variance.

#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"
#include "itkMetaImageIOFactory.h"
#include "itkMultiscaleEstimationImageFilter.h"
#include "itkMultiscalePriorFitFilter.h"
#include "itkMultiscaleRealizationFilter.h"

int
main(int argc, char ** argv)
try
{
  if (argc != 4)
  {
    std::cerr << "Usage: FillGaps gappy.mha filled.mha variance.mha\n";
    return 2;
  }
  itk::MetaImageIOFactory::RegisterOneFactory();
  using Image = itk::Image<float, 2>;
  const auto image = itk::ReadImage<Image>(argv[1]);

  const auto fit = itk::MultiscalePriorFitFilter<Image>::New();
  fit->SetInput(image);

  const auto realization = itk::MultiscaleRealizationFilter<Image>::New();
  realization->SetPrior(fit->GetOutput());
  realization->SetReferenceImage(image);

  const auto estimation = itk::MultiscaleEstimationImageFilter<Image>::New();
  estimation->SetInput(image);
  estimation->SetModel(realization->GetOutput());
  estimation->KeepMeasuredPixelsOn();

  itk::WriteImage(estimation->GetOutput(), argv[2]);
  itk::WriteImage(estimation->GetVarianceOutput(), argv[3]);
  return 0;
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return 1;
}
