#include "ScratchPlanes.h"

#include "itkMultiscalePieces.h"
#include "mstree/Error.h"

#include <filesystem>
#include <fstream>
#include <random>

namespace mstree::detail
{

struct ScratchPlanes::File
{
  explicit File(const std::filesystem::path & folder)
    : path(folder / (".mstree-stack-" + std::to_string(std::random_device()())))
  {
    stream.rdbuf()->pubsetbuf(nullptr, 0);
    stream.open(path, std::ios::in | std::ios::out | std::ios::binary | std::ios::trunc);
    // Where an open file can be removed, it is then gone however the program ends.
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
  }

  ~File()
  {
    stream.close();
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
  }

  /** Calls move(the row's bytes, their number) with the stream at each row of a box. */
  template <typename TMove>
  void
  ForEachRow(const Index & size, std::size_t number, const Box & box, Eigen::ArrayXf & values, const TMove & move)
  {
    ForEachRowOf(box, [&](const Index & start) {
      stream.seekp((number * PixelCount(size) + LinearIndex(start, size)) * sizeof(float));
      move(reinterpret_cast<char *>(&values[PlaceIn(box, start)]), box.size[0] * sizeof(float));
    });
    if (!stream)
    {
      throw Error("the scratch file in " + path.parent_path().string() +
                  " cannot be written; it takes 20 bytes for each value of the stack");
    }
  }

  std::filesystem::path path;
  std::fstream          stream;
};

ScratchPlanes::ScratchPlanes(const Index & size, const std::string & folder)
  : m_Size(size)
  , m_File(std::make_shared<File>(folder.empty() ? std::filesystem::temp_directory_path().string() : folder))
{}

void
ScratchPlanes::Write(std::size_t number, const Box & box, Eigen::ArrayXf values)
{
  if (m_File)
  {
    m_File->ForEachRow(m_Size, number, box, values, [&](char * row, auto bytes) { m_File->stream.write(row, bytes); });
  }
  else
  {
    m_Images[number] = std::make_shared<const Eigen::ArrayXf>(std::move(values));
  }
}

Eigen::ArrayXf
ScratchPlanes::Read(std::size_t number, const Box & box) const
{
  if (!m_File)
  {
    return *m_Images.at(number);
  }
  Eigen::ArrayXf values(PixelCount(box.size));
  m_File->ForEachRow(m_Size, number, box, values, [&](char * row, auto bytes) { m_File->stream.read(row, bytes); });
  return values;
}

} // namespace mstree::detail
