// The targets whose input is a file as it comes.

#include "IO/src/BuiltInFormats.h"
#include "IO/src/Nifti.h"
#include "OpticalFlow/commands/TransformFiles.h"
#include "Target.h"
#include "mstree/RasterFile.h"
#include "mstree/detail/FileSteps.h"
#include "mstree/detail/Formats.h"

#include <cmath>

/** Of the module for transforms, which is part of this program. */
extern "C" itk::ObjectFactoryBase *
itkLoad();

namespace mstree::fuzz
{
namespace
{
using namespace detail;

/** What is read must come back from a NIfTI output. Analyze files are ITK's to parse. */
void
ParseNifti(const std::string & bytes)
{
  const bool isPair = bytes.find("ni1") == 344 || bytes.find("ni2") == 4;
  if (!isPair && bytes.find("n+1") != 344 && bytes.find("n+2") != 4 && !StartsWith(bytes, "\x1F\x8B"))
  {
    throw Error("it has no magic number");
  }
  const std::string path = Save(isPair ? "a.hdr" : "a.nii", bytes);
  if (isPair)
  {
    Save("a.img", bytes);
  }
  ReadNifti(path, RasterPart::Header, {});
  if (!ReadNifti(path, RasterPart::All, {}))
  {
    throw Error("it is no NIfTI file");
  }
  const Raster raster = ReadRaster(path, {});
  RequireSound(raster);
  WriteRaster("b.nii", raster);
  const Raster again = ReadRaster("b.nii", {});
  const auto   isSame = [](const Band & a, const Band & b) {
    return std::equal(a.values.begin(), a.values.end(), b.values.begin(), b.values.end(), [](double x, double y) {
      return x == y || (std::isnan(x) && std::isnan(y));
    });
  };
  Require(std::equal(raster.bands.begin(), raster.bands.end(), again.bands.begin(), again.bands.end(), isSame),
          "the values come back");
}

std::string
NiftiSeed(bool isVersion2, int dataType, const std::vector<double> & sizes, int intent = 0)
{
  using H = NiftiHeader;
  NiftiHeader header{ std::string(H::Sizes[isVersion2] + 4, '\0'), isVersion2, dataType == DT_INT16 };
  header.Set(H::Size, static_cast<double>(H::Sizes[isVersion2]));
  header.SetGeometry({ 3 });
  header.Set(H::Dim, static_cast<double>(sizes.size()));
  for (std::size_t i = 0; i < sizes.size(); ++i)
  {
    header.Set(H::Dim, sizes[i], i + 1);
  }
  header.Set(H::DataType, dataType);
  header.Set(H::Intent, intent);
  header.Set(H::SlopeAndIntercept, dataType == DT_INT16 ? 0.5 : 0);
  header.Set(H::DataOffset, static_cast<double>(header.bytes.size()));
  std::copy_n(isVersion2 ? "n+2" : "n+1", 3, header.Magic());
  return header.bytes + std::string(96, 'A');
}

void
ParseHeader(const std::string & bytes)
{
  if (StartsWith(bytes, "NRRD"))
  {
    const std::string header = NrrdHeaderWithList(Save("a.nrrd", bytes));
    Require(header.find("\n\n") >= header.rfind("data file: "), "the header has no empty line");
  }
  else if (StartsWith(bytes, "#"))
  {
    Extensions<TransformFiles>().at(0)->read(Save("a.tfm", bytes));
  }
  else
  {
    const bool isFlow = StartsWith(bytes, "PIEH");
    const auto raster = ExtensionNamed<RasterFormat>(isFlow ? "Middlebury flow" : "MSTAR Phoenix")
                          .read(Save("a", bytes), RasterPart::All, {});
    RequireSound(raster ? *raster : throw Error("it has no magic number"));
    std::vector<std::complex<float>> values;
    values.reserve(raster->bands[0].values.size());
    for (std::size_t i = 0; i < raster->bands[0].values.size(); ++i)
    {
      values.emplace_back(raster->bands[0].values[i], raster->bands.at(1).values[i]);
    }
    ConvertIfPolar(*raster, values.data(), values.size());
  }
}

} // namespace

Target
Nifti()
{
  Target target{ ParseNifti,
                 { NiftiSeed(false, DT_INT16, { 3, 2, 2, 2 }),
                   NiftiSeed(false, DT_FLOAT32, { 2, 2, 1, 1, 3 }, NIFTI_INTENT_DISPVECT),
                   NiftiSeed(false, DT_RGB24, { 3, 2 }),
                   NiftiSeed(false, DT_UINT8, { 3, 2 }).replace(344, 3, "ni1").replace(108, 4, 4, '\0'),
                   NiftiSeed(true, DT_COMPLEX64, { 2, 2, 2 }),
                   NiftiSeed(true, DT_INT16, { 2, 2, 2, 2, 2 }) } };
  WriteRaster("a.nii.gz", ReadRaster(Save("a.nii", target.seeds[0])));
  target.seeds.push_back(Load("a.nii.gz"));
  return target;
}

Target
Header()
{
  RegisterPlugin("IO", AddBuiltInFormats);
  itk::ObjectFactoryBase::RegisterFactory(itkLoad());
  const auto phoenix = [](const std::string & native, std::size_t bytes) {
    std::string text = "\n[PhoenixHeaderVer01.04]\nPhoenixHeaderLength= 200\nnative_header_length= " + native +
                       "\nNumberOfColumns= 3\nNumberOfRows= 2\nRangePixelSpacing= 0.2\nCrossRangePixelSpacing= "
                       "0.3\n[EndofPhoenixHeader]\n";
    text.resize(200 + bytes, '\1');
    return text;
  };
  const std::string transform = "#Insight Transform File V1.0\nTransform: ";
  const std::string affine = "AffineTransform_double_2_2\nParameters: 1 0 0 1 2 3\nFixedParameters: 0 0\n";
  const std::string eight = " 0 0 0 0 0 0 0 0";
  return { ParseHeader,
           { Load(MSTREE_SAVED "/field.flo"),
             phoenix("0", 48),
             phoenix("8", 32),
             "NRRD0004\ntype: uchar\nsizes: 1 2\nkinds: space time\nspace directions: (1,0,0) none\n\nab",
             "NRRD0004\r\nspace directions: none (1,0,0)\r\ndata file: a.raw\r\n",
             transform + affine,
             transform + "CompositeTransform_double_2_2\nTransform: " + affine +
               "Transform: Euler2DTransform_double_2_2\nParameters: 1 2 3\nFixedParameters: 0 0\n",
             transform + "BSplineTransform_double_2_2\nParameters:" + eight + eight + eight + eight +
               "\nFixedParameters: 4 4 0 0 1 1 1 0 0 1\n",
             transform + "DisplacementFieldTransform_double_2_2\nParameters:" + eight +
               "\nFixedParameters: 2 2 0 0 1 1 1 0 0 1\n" } };
}

} // namespace mstree::fuzz
