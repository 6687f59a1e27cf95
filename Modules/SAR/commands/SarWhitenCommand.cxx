#include "SarInput.h"
#include "mstree/cli/Values.h"

#include "itkPolarimetricWhiteningImageFilter.h"

namespace mstree::cli
{
namespace
{

void
SubtractMean(Preview & preview)
{
  double sum = 0;
  double count = 0;
  for (const double value : preview.values)
  {
    sum += std::isfinite(value) ? value : 0;
    count += std::isfinite(value) ? 1 : 0;
  }
  std::for_each(preview.values.begin(), preview.values.end(), [&](double & value) { value -= sum / count; });
}

class SarWhitenCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sar whiten",
             "Combine three polarizations into the intensity with the least speckle",
             "mstree sar whiten hh.tif hv.tif vv.tif whitened.tif --decibels" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options = {
      { "HH", "FILE", "A complex image", TakePath(m_Paths[0]), true },
      { "HV", "FILE", "The cross-polarized one, on the same grid", TakePath(m_Paths[1]), true },
      { "VV", "FILE", "Likewise", TakePath(m_Paths[2]), true },
      { "OUT", "FILE", "The whitened intensity, whose mean is 3", TakeRasterOutput(m_OutputPath), true },
      { "--clutter-mask", "FILE", "Take the covariance only from where this is not 0", TakePath(m_MaskPath) },
      { "--decibels", "", "Write 10 log10 of it, as texture commands prefer", TakeFlag(m_InDecibels) },
    };
  }

  void
  Execute(Run & run) override
  {
    run.Outputs().Reserve(m_OutputPath);
    const std::vector<SarInput> channels(m_Paths.begin(), m_Paths.end());
    Raster                      output = channels[0].place;
    CheckSameGrid(output, channels[1].place, "HV image");
    CheckSameGrid(output, channels[2].place, "VV image");
    CheckRasterFormat(m_OutputPath, output);
    const auto filter = itk::PolarimetricWhiteningImageFilter<ComplexImage>::New();
    filter->SetHH(channels[0].Image());
    filter->SetHV(ImageOn<ComplexImage>(channels[0].lengths, channels[1].values.data()));
    filter->SetVV(ImageOn<ComplexImage>(channels[0].lengths, channels[2].values.data()));
    std::vector<unsigned char> clutter;
    if (!m_MaskPath.empty())
    {
      const Raster mask = Brightness(ReadRaster(m_MaskPath, {}));
      CheckSameGrid(output, mask, "mask");
      for (const double value : mask.bands[0].values)
      {
        clutter.push_back(std::abs(value) > 0 ? 1 : 0);
      }
      filter->SetClutterMask(ImageOn<itk::MultiscaleMaskImage<ComplexImage>>(channels[0].lengths, clutter.data()));
    }
    run.Time("compute", [&] { UpdateWithProgress(run, *filter, "whitening"); });
    std::vector<double> & values = output.bands[0].values = ValuesOf(*filter->GetOutput());
    const auto            decibels = [](double intensity) { return 10 * std::log10(intensity); };
    if (run.WantsPlot())
    {
      std::array previews{ channels[0].MakePreview(),
                           MakePreview(channels[0].lengths, [&](std::size_t i) { return decibels(values[i]); }) };
      std::for_each(previews.begin(), previews.end(), SubtractMean);
      run.Plot({ { "HH, dB above its mean", previews[0] }, { "whitened", previews[1] } });
    }
    if (m_InDecibels)
    {
      std::transform(values.begin(), values.end(), values.begin(), decibels);
    }
    WriteRaster(run.Outputs(), m_OutputPath, std::move(output));
  }

private:
  std::vector<std::string> m_Paths = std::vector<std::string>(3);
  std::string              m_OutputPath;
  std::string              m_MaskPath;
  bool                     m_InDecibels = false;
};

} // namespace

void
AddSarWhitenCommand(Plugin & plugin)
{
  AddCommand<SarWhitenCommand>(plugin);
}

} // namespace mstree::cli
