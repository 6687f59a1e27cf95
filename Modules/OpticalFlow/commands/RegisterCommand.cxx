#include "MotionCommand.h"
#include "mstree/cli/Values.h"
#include "mstree/Displacement.h"
#include "mstree/RasterFile.h"

namespace mstree::cli
{
namespace
{

std::size_t
FrameCount(const Raster & series)
{
  std::size_t count = 1;
  std::for_each(series.bandAxes.begin(), series.bandAxes.end(), [&](const BandAxis & axis) { count *= axis.size; });
  return count;
}

/** Moves a frame's bands out of a series. An image is a series of one frame. */
Raster
TakeFrame(Raster & series, std::size_t frame)
{
  const std::size_t bands = series.bands.size() / FrameCount(series);
  Raster            image = RasterLike(series, series.type, 0);
  std::move(
    series.bands.begin() + frame * bands, series.bands.begin() + (frame + 1) * bands, std::back_inserter(image.bands));
  image.bandAxes.clear();
  return image;
}

void
AppendFrame(Raster & series, Raster frame, const std::vector<BandAxis> & axes)
{
  std::move(frame.bands.begin(), frame.bands.end(), std::back_inserter(series.bands));
  frame.bands = std::move(series.bands);
  frame.bandAxes = axes;
  series = std::move(frame);
}

class RegisterCommand : public MotionCommand
{
public:
  [[nodiscard]] Help
  Describe() const override
  {
    return { "register",
             "Align two images of any contrasts by a smooth, invertible map, and state its uncertainty",
             "mstree register fixed.nii.gz moving.nii.gz field.nii.gz --warped warped.nii.gz --plot register.png" };
  }

  void
  AddOptions(std::vector<Option> & options) override
  {
    const auto transform = [this](const std::string & text) {
      m_Transform = IsTransformName(text) ? text : throw UsageError("a transform's name ends in .h5, .mat or .tfm");
    };
    AddSharedOptions(options, "FIELD");
    options.insert(
      options.end(),
      { { "--inverse", "FILE", "Write the field from MOVING to FIXED, on MOVING's grid", TakeRasterOutput(m_Inverse) },
        { "--jacobian", "FILE", "Write the map's Jacobian determinant", TakeRasterOutput(m_Jacobian) },
        { "--transform", "FILE", "Write the map as an ITK transform (.h5, .mat, .tfm)", transform },
        { "--model",
          "NAME",
          "rigid, affine or deformable (the default)",
          TakeEnum(m_Model, RegistrationModel::Deformable) },
        { "--initial",
          "FILE",
          "Start from this rigid or affine ITK transform, and search no others",
          TakePath(m_Initial) },
        { "--frame",
          "N",
          "If FIXED is a series, the frame to use, from 0 (default: 0). Each frame of MOVING is registered",
          TakeInteger(m_Frame, 0, INT32_MAX) } });
  }

  void
  Execute(Run & run) override
  {
    Raster                      fixed = ReadFixed(m_FixedMask);
    Raster                      moving = ReadMotionImage(m_Moving, m_MovingMask);
    const std::vector<BandAxis> axes = moving.bandAxes;
    const std::size_t           frames = FrameCount(moving);
    Check(run, fixed, moving, axes);
    CheckOutput(run, m_Inverse, moving, moving.grid.dimension, axes);
    CheckOutput(run, m_Jacobian, fixed, 1, axes);
    run.Reserve({ m_Transform });
    if (frames > 1 && !m_Transform.empty())
    {
      throw Error("a transform file holds one map, but the moving image has " + std::to_string(frames) + " frames");
    }
    const MotionSettings settings{
      m_Model, run.WantsPlot(), false, !m_Inverse.empty(), !m_Jacobian.empty(), ReadTransform(m_Initial)
    };
    if (!m_Initial.empty() && !settings.initialTransform)
    {
      throw Error(m_Initial + " is no rigid or affine transform in a .tfm, .mat or .h5 file");
    }

    // The images are read again, unmasked, rather than held while the filter takes its memory.
    MotionRasters all;
    Raster        unmasked;
    Raster        warped;
    for (std::size_t frame = 0; frame < frames; ++frame)
    {
      const bool        isLast = frame + 1 == frames;
      const std::string label = frames > 1 ? "frame " + std::to_string(frame) + ": " : "";
      MotionRasters     own =
        Compute(run, isLast ? std::exchange(fixed, {}) : fixed, TakeFrame(moving, frame), settings, label);
      if (!m_Warped.empty() || run.WantsPlot())
      {
        if (frame == 0)
        {
          unmasked = ReadMotionImage(m_Moving);
        }
        Raster image = TakeFrame(unmasked, frame);
        if (run.WantsPlot() && frame == frames / 2)
        {
          run.Plot(RegistrationPanels(ReadFixed({}), image, own.displacement, own.deviation));
        }
        AppendFrame(warped, Warp(std::move(image), own.displacement), axes);
      }
      using M = MotionRasters;
      for (const auto part : { &M::displacement, &M::deviation, &M::covariance, &M::inverse, &M::jacobian })
      {
        AppendFrame(all.*part, std::move(own.*part), axes);
      }
      all.affine = own.affine;
    }
    WriteOwn(run, all, warped);
    Write(run, all);
  }

private:
  [[nodiscard]] Raster
  ReadFixed(const std::string & maskPath) const
  {
    Raster series = ReadMotionImage(m_Fixed, maskPath);
    if (m_Frame >= FrameCount(series))
    {
      throw Error(m_Fixed + " has no frame " + std::to_string(m_Frame) + "; its last is " +
                  std::to_string(FrameCount(series) - 1));
    }
    return TakeFrame(series, m_Frame);
  }

  void
  WriteOwn(Run & run, MotionRasters & motion, Raster & warped) const
  {
    if (IsFlo(m_Inverse))
    {
      Raster none;
      ConvertToPixels(motion.inverse, none, none);
    }
    for (const auto & [path, raster] :
         { std::pair{ m_Warped, &warped }, { m_Inverse, &motion.inverse }, { m_Jacobian, &motion.jacobian } })
    {
      if (!path.empty())
      {
        WriteRaster(run.Outputs(), path, std::move(*raster));
      }
    }
    if (!m_Transform.empty() && m_Model == RegistrationModel::Deformable)
    {
      WriteTransform(run, m_Transform, motion.displacement);
    }
    else if (!m_Transform.empty())
    {
      WriteTransform(run, m_Transform, motion.affine, motion.displacement.grid.dimension);
    }
  }

  RegistrationModel m_Model = RegistrationModel::Deformable;
  std::size_t       m_Frame = 0;
  std::string       m_Inverse;
  std::string       m_Jacobian;
  std::string       m_Transform;
};

} // namespace

void
AddRegisterCommand(Plugin & plugin)
{
  AddCommand<RegisterCommand>(plugin);
}

} // namespace mstree::cli
