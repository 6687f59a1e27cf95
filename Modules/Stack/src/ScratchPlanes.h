#ifndef mstree_ScratchPlanes_h
#define mstree_ScratchPlanes_h

#include "mstree/Matrix.h"
#include "mstree/Pieces.h"

#include <map>
#include <memory>
#include <string>

namespace mstree::detail
{

/** Numbered images that a job keeps between its passes. In memory, each is written and read whole, and a copy shares
 *  them until it writes. In a file, any box will do. */
class ScratchPlanes
{
public:
  explicit ScratchPlanes(const Index & size)
    : m_Size(size)
  {}

  /** The file is removed with the last copy. This and the next two throw Error if the file system fails. */
  ScratchPlanes(const Index & size, const std::string & folder);

  void
  Write(std::size_t number, const Box & box, Eigen::ArrayXf values);

  [[nodiscard]] Eigen::ArrayXf
  Read(std::size_t number, const Box & box) const;

private:
  struct File;

  Index                                                        m_Size;
  std::map<std::size_t, std::shared_ptr<const Eigen::ArrayXf>> m_Images;
  std::shared_ptr<File>                                        m_File;
};

} // namespace mstree::detail

#endif
