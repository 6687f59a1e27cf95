#ifndef mstree_Nifti_h
#define mstree_Nifti_h

#include "NiftiHeader.h"
#include "mstree/RasterFormat.h"

#include "itk_zlib.h"
#include "nifti1.h"

/** \file
 * NIfTI is read and written here, because ITK 5.2's reader turns NaN into 0, takes the pixels of a.nii for those of
 * a.nii.gz, overruns its buffer on scaled vectors and knows no NIfTI-2, and its writer keeps nothing of a header. */

namespace mstree::detail
{

struct NiftiLayout : FileLayout
{
  NiftiHeader header;

  /** Of its NiftiType. */
  std::size_t parts = 1;
};

struct NiftiType
{
  int        code;
  SampleType type;

  /** Samples that are neighbours in the file. A vector's components are whole images apart. */
  std::size_t parts = 1;
};

inline constexpr std::array<NiftiType, 14> NiftiTypes{ { { DT_UINT8, SampleType::UInt8 },
                                                         { DT_INT8, SampleType::Int8 },
                                                         { DT_UINT16, SampleType::UInt16 },
                                                         { DT_INT16, SampleType::Int16 },
                                                         { DT_UINT32, SampleType::UInt32 },
                                                         { DT_INT32, SampleType::Int32 },
                                                         { DT_UINT64, SampleType::UInt64 },
                                                         { DT_INT64, SampleType::Int64 },
                                                         { DT_FLOAT32, SampleType::Float32 },
                                                         { DT_FLOAT64, SampleType::Float64 },
                                                         { DT_RGB24, SampleType::UInt8, 3 },
                                                         { DT_RGBA32, SampleType::UInt8, 4 },
                                                         { DT_COMPLEX64, SampleType::Float32, 2 },
                                                         { DT_COMPLEX128, SampleType::Float64, 2 } } };

/** So many pixels go through zlib at a time. */
constexpr std::size_t ChunkPixels = 65536;

/** zlib passes plain files through. */
using ZlibFile = std::unique_ptr<gzFile_s, int (*)(gzFile)>;

ZlibFile
OpenZlib(const std::string & path, const char * mode);

/** The other file of a pair, compressed like this one if there is a choice. */
std::string
OtherOfPair(const std::string & path, const std::string & extension);

/** A displacement field's vectors point to the right and the front in the file, against ITK's. */
void
TurnDisplacements(const NiftiHeader & header, Raster & raster);

/** Nothing for a .hdr or .img file of another format. */
std::optional<Raster>
ReadNifti(const std::string & path, RasterPart part, const ReadOptions & options);

void
CheckNifti(const Raster & raster);

void
WriteNifti(const std::string & path, Raster & raster);

} // namespace mstree::detail

#endif
