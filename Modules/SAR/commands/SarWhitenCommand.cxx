#include "SarInput.h"
#include "SarSource.h"
#include "mstree/cli/detail/MemoryLimit.h"
#include "mstree/cli/Values.h"
#include "mstree/detail/Whitening.h"

#include "itkMultiscalePieces.h"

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

/** Three channels, or the elements of a matrix. */
class PolarimetricSource
{
public:
  PolarimetricSource(Run &                              run,
                     const std::vector<std::string> &   paths,
                     const std::optional<MatrixFiles> & matrix,
                     const std::string &                maskPath,
                     bool                               byWindows)
    : m_Matrix(matrix)
  {
    for (const std::string & path : paths)
    {
      // A pixel that is missing in one file is missing in all.
      files.emplace_back(run,
                         path,
                         files.empty() ? maskPath : "",
                         matrix ? SarSource::Pixels::Real : SarSource::Pixels::Complex,
                         byWindows);
      CheckSameGrid(files[0].header,
                    files.back().header,
                    matrix ? path : std::array{ "HH image", "HV image", "VV image" }[files.size() - 1]);
    }
  }

  /** They last until the next call. */
  PolarimetricPixels
  Read(const Box & piece)
  {
    PolarimetricPixels pixels{ PixelCount(piece.size) };
    if (m_Matrix)
    {
      pixels.elements = m_Matrix->elements.size();
      m_Matrices.resize(pixels.count * pixels.elements);
      pixels.matrices = m_Matrices.data();
      for (std::size_t k = 0; k < pixels.elements; ++k)
      {
        files[m_Matrix->elements[k].first].Read(m_Matrix->elements[k].second, piece, &m_Matrices[k], pixels.elements);
      }
      return pixels;
    }
    m_Channels.resize(pixels.count * files.size());
    for (std::size_t k = 0; k < files.size(); ++k)
    {
      files[k].Read(piece, &m_Channels[k * pixels.count]);
      pixels.channels[k] = &m_Channels[k * pixels.count];
    }
    return pixels;
  }

  std::vector<SarSource> files;

private:
  std::optional<MatrixFiles>       m_Matrix;
  std::vector<float>               m_Matrices;
  std::vector<std::complex<float>> m_Channels;
};

class SarWhitenCommand : public Command
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "sar whiten",
             "Combine polarizations into the intensity with the least speckle",
             "mstree sar whiten hh.tif hv.tif vv.tif whitened.tif --decibels" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    options = {
      { "FILES",
        "FILE...",
        "HH HV VV OUT for complex images, or MATRICES OUT for a file or folder of covariance or coherency matrices",
        TakePaths(m_Paths),
        true },
      { "--clutter-mask",
        "FILE",
        "Take the covariance only from these polygons, or where this is not 0",
        TakePath(m_MaskPath) },
      { "--decibels", "", "Write 10 log10 of it, as texture commands prefer", TakeFlag(m_InDecibels) },
    };
    m_Memory.AddOption(options);
  }

  void
  Execute(Run & run) override
  {
    if (m_Paths.size() != 2 && m_Paths.size() != 4)
    {
      throw UsageError("give HH HV VV OUT, or MATRICES OUT");
    }
    TakeOutput();
    run.Outputs().Reserve(m_OutputPath);
    const auto matrix = m_Paths.size() == 1 ? std::optional(MatrixFiles(m_Paths[0])) : std::nullopt;
    const auto paths = matrix ? matrix->paths : m_Paths;
    const auto pixels = m_Memory.IsSet() ? static_cast<double>(PixelCount(ReadRasterHeader(paths[0]).grid.size)) : 0;
    const bool byWindows = m_Memory.NeedsWindows(run, { (BytesPerPixel + 8 * 9) * pixels, 0 }, [&] {
      if (matrix && matrix->isComplex)
      {
        throw Error("matrices in complex bands cannot stream");
      }
      CheckCanStream(m_OutputPath);
      std::for_each(paths.begin(), paths.end(), [](const std::string & path) { const WindowReader trial(path); });
    });

    // The mask hides pixels of this pass alone, so the files are opened anew for the next.
    std::optional<PolarimetricSource> source(std::in_place, run, paths, matrix, m_MaskPath, byWindows);
    const Raster                      place = RasterLike(source->files[0].header, SampleType::Float32, 1);
    CheckRasterFormat(m_OutputPath, place);
    m_Pieces = Pieces({ {}, place.grid.size }, byWindows ? ChooseSide(run, *source) : SideInMemory);
    Whitening whitening;
    ForEachPiece(run, "averaging", [&](const Box & piece, const Execution & execution) {
      whitening.Add(source->Read(piece), nullptr, execution);
    });
    if (!m_MaskPath.empty())
    {
      source.emplace(run, paths, matrix, "", byWindows);
    }
    Write(run, whitening, *source, place);
  }

private:
  static constexpr double         BytesPerPixel = 80;
  static constexpr std::ptrdiff_t SideInMemory = 1024;

  void
  TakeOutput()
  {
    try
    {
      TakeRasterOutput(m_OutputPath)(m_Paths.back());
    }
    catch (const Error & error)
    {
      throw UsageError(error.what());
    }
    m_Paths.pop_back();
  }

  [[nodiscard]] std::ptrdiff_t
  ChooseSide(Run & run, const PolarimetricSource & source) const
  {
    const Index & size = source.files[0].header.grid.size;
    const auto need = [&](std::ptrdiff_t side) { return MemoryNeed{ BytesPerPixel * WindowPixels(size, side, 0), 0 }; };
    const auto noMargin = [](std::ptrdiff_t) { return 0; };
    return m_Memory.ChooseSide(run, *source.files[0].windows, WindowWriter::TileSide, noMargin, need);
  }

  void
  ForEachPiece(Run &                                                       run,
               const std::string &                                         label,
               const std::function<void(const Box &, const Execution &)> & visit) const
  {
    run.Time("compute", [&] {
      RunWatched(run, label, [&](const Execution & execution) {
        for (std::size_t i = 0; i < m_Pieces.size(); ++i)
        {
          visit(m_Pieces[i], Step(execution, i, m_Pieces.size()));
        }
      });
    });
  }

  void
  Write(Run & run, const Whitening & whitening, PolarimetricSource & source, Raster output) const
  {
    const Box                   whole{ {}, output.grid.size };
    std::optional<WindowWriter> writer;
    if (source.files[0].windows)
    {
      writer.emplace(run.Outputs(), m_OutputPath, output);
    }
    output.bands[0].values.resize(writer ? 0 : PixelCount(whole.size));
    std::array previews{ PiecePreview(output.grid), PiecePreview(output.grid) };
    const auto decibels = [](double intensity) { return 10 * std::log10(intensity); };
    ForEachPiece(run, "whitening", [&](const Box & piece, const Execution & execution) {
      const PolarimetricPixels pixels = source.Read(piece);
      std::vector<float>       intensity(pixels.count);
      whitening.Apply(pixels, intensity.data(), execution);
      if (run.WantsPlot())
      {
        previews[0].Add(piece, [&](std::size_t i) {
          return decibels(pixels.matrices != nullptr ? pixels.matrices[i * pixels.elements]
                                                     : std::norm(pixels.channels[0][i]));
        });
        previews[1].Add(piece, [&](std::size_t i) { return decibels(intensity[i]); });
      }
      std::vector<double> values(intensity.begin(), intensity.end());
      if (m_InDecibels)
      {
        std::transform(values.begin(), values.end(), values.begin(), decibels);
      }
      if (writer)
      {
        run.Time("files", [&] { writer->Write(0, piece, std::move(values)); });
        return;
      }
      ForEachRowOf(piece, [&](const Index & start) {
        std::copy_n(&values[PlaceIn(piece, start)], piece.size[0], &output.bands[0].values[PlaceIn(whole, start)]);
      });
    });
    if (run.WantsPlot())
    {
      SubtractMean(previews[0].preview);
      SubtractMean(previews[1].preview);
      run.Plot({ { "first channel, dB above its mean", previews[0].preview }, { "whitened", previews[1].preview } });
    }
    writer ? writer->Close() : WriteRaster(run.Outputs(), m_OutputPath, std::move(output));
  }

  MemoryLimit              m_Memory;
  std::vector<std::string> m_Paths;
  std::string              m_OutputPath;
  std::string              m_MaskPath;
  bool                     m_InDecibels = false;
  std::vector<Box>         m_Pieces;
};

} // namespace

void
AddSarWhitenCommand(Plugin & plugin)
{
  AddCommand<SarWhitenCommand>(plugin);
}

} // namespace mstree::cli
