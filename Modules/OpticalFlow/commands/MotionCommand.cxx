#include "MotionCommand.h"

#include "mstree/cli/Values.h"
#include "mstree/Displacement.h"
#include "mstree/RasterFile.h"

namespace mstree::cli
{

void
MotionCommand::AddSharedOptions(std::vector<Option> & options, const char * fieldName)
{
  options.insert(
    options.end(),
    { { "FIXED", "FILE", "The first image, on whose grid the results lie", TakePath(m_Fixed), true },
      { "MOVING", "FILE", "The second image, on any grid", TakePath(m_Moving), true },
      { fieldName,
        "FILE",
        "The displacement field in physical units; a .flo file is in pixels",
        TakeRasterOutput(m_Field),
        true },
      { "--stddev",
        "FILE",
        "Write the root of the error covariance's trace, in the field's units",
        TakeRasterOutput(m_Deviation) },
      { "--covariance", "FILE", "Write the error covariance's upper triangle by rows", TakeRasterOutput(m_Covariance) },
      { "--warped", "FILE", "Write the moving image, warped onto the fixed one", TakeRasterOutput(m_Warped) },
      { "--mask", "FILE", "Pixels of FIXED are missing where it is 0", TakePath(m_FixedMask) },
      { "--moving-mask", "FILE", "Pixels of MOVING are missing where it is 0", TakePath(m_MovingMask) } });
}

void
MotionCommand::CheckOutput(Run &                         run,
                           const std::string &           path,
                           const Raster &                like,
                           std::size_t                   bands,
                           const std::vector<BandAxis> & frames)
{
  if (!path.empty())
  {
    bands = IsFlo(path) && bands == like.grid.dimension ? 2 : bands;
    std::for_each(frames.begin(), frames.end(), [&](const BandAxis & axis) { bands *= axis.size; });
    Raster header = RasterLike(like, SampleType::Float32, bands);
    header.bandAxes = frames;
    run.Outputs().Reserve(path);
    CheckRasterFormat(path, header);
  }
}

void
MotionCommand::Check(Run & run, const Raster & fixed, const Raster & moving, const std::vector<BandAxis> & frames) const
{
  const std::size_t axes = fixed.grid.dimension;
  if (moving.grid.dimension != axes)
  {
    throw Error("the fixed image is " + SizeText(fixed.grid) + " and the moving one " + SizeText(moving.grid) +
                ", but they need the same number of axes");
  }
  CheckOutput(run, m_Field, fixed, axes, frames);
  CheckOutput(run, m_Deviation, fixed, 1, frames);
  CheckOutput(run, m_Covariance, fixed, axes * (axes + 1) / 2, frames);
  if (!m_Warped.empty())
  {
    Raster warped = RasterLike(fixed, moving.type, moving.bands.size());
    warped.bandAxes = moving.bandAxes;
    run.Outputs().Reserve(m_Warped);
    CheckRasterFormat(m_Warped, warped);
  }
  run.Record("size", SizeText(fixed.grid));
}

MotionRasters
MotionCommand::Compute(Run & run, Raster fixed, Raster moving, MotionSettings settings, const std::string & label)
{
  settings.wantsDeviation = settings.wantsDeviation || !m_Deviation.empty();
  settings.wantsCovariance =
    !m_Covariance.empty() || (settings.wantsDeviation && IsFlo(m_Field) && HasGeometry(fixed.grid));
  MotionArrays arrays = [&] {
    const Channels first = ChannelsOf(fixed, {});
    fixed.bands.clear();
    const Channels second = ChannelsOf(moving, settings.OffsetAfter(first));
    moving.bands.clear();
    return ComputeMotion(run, first, second, settings);
  }();
  if (!std::isnan(arrays.agreement))
  {
    m_LeastAgreement = std::min(m_LeastAgreement, arrays.agreement);
    run.Record("agreement", m_LeastAgreement);
  }
  if (arrays.agreement < FailedAgreement)
  {
    const bool isFlow = std::holds_alternative<FlowOptions>(settings.method);
    run.Say("warning: " + label + FailedMatchWarning +
            (isFlow ? "; for other contrasts or large turns, use mstree register" : ""));
  }
  const std::size_t axes = fixed.grid.dimension;
  return { TakeRaster(arrays.displacement, axes, fixed),
           TakeRaster(arrays.deviation, 1, fixed),
           TakeRaster(arrays.covariance, axes * (axes + 1) / 2, fixed),
           TakeRaster(arrays.inverse, axes, moving),
           TakeRaster(arrays.jacobian, 1, fixed),
           arrays.affine };
}

void
MotionCommand::Write(Run & run, MotionRasters & motion) const
{
  if (IsFlo(m_Field))
  {
    ConvertToPixels(motion.displacement, motion.covariance, motion.deviation);
  }
  for (const auto & [path, raster] : { std::pair{ m_Deviation, &motion.deviation },
                                       { m_Covariance, &motion.covariance },
                                       { m_Field, &motion.displacement } })
  {
    if (!path.empty())
    {
      WriteRaster(run.Outputs(), path, std::move(*raster));
    }
  }
}

} // namespace mstree::cli
