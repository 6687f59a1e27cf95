#ifndef mstree_MotionCommand_h
#define mstree_MotionCommand_h

#include "MotionRasters.h"

namespace mstree::cli
{

/** In physical units, with a band for each component. Those that are not wanted have no values. */
struct MotionRasters
{
  Raster    displacement;
  Raster    deviation;
  Raster    covariance;
  Raster    inverse;
  Raster    jacobian;
  AffineMap affine;
};

/** What flow and register share. */
class MotionCommand : public Command
{
protected:
  void
  AddSharedOptions(std::vector<Option> & options, const char * fieldName);

  /** Checks the images against each other, and that the shared outputs can hold the results of so many frames. */
  void
  Check(Run & run, const Raster & fixed, const Raster & moving, const std::vector<BandAxis> & frames = {}) const;

  /** Checks one output, if it has a name, with so many bands for each frame. */
  static void
  CheckOutput(Run &                         run,
              const std::string &           path,
              const Raster &                like,
              std::size_t                   bands,
              const std::vector<BandAxis> & frames);

  /** Frees the images' pixels first, and warns if the match fails. The settings need not ask for the shared outputs. */
  MotionRasters
  Compute(Run & run, Raster fixed, Raster moving, MotionSettings settings, const std::string & label = {});

  /** Writes the field, the deviation and the covariance. */
  void
  Write(Run & run, MotionRasters & motion) const;

  std::string m_Fixed;
  std::string m_Moving;
  std::string m_FixedMask;
  std::string m_MovingMask;
  std::string m_Initial;
  std::string m_Field;
  std::string m_Deviation;
  std::string m_Covariance;
  std::string m_Warped;

private:
  double m_LeastAgreement = 1;
};

} // namespace mstree::cli

#endif
