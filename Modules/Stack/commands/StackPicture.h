#ifndef mstree_StackPicture_h
#define mstree_StackPicture_h

#include "mstree/Stack.h"
#include "mstree/cli/detail/WindowedImage.h"

namespace mstree::cli
{

/** What --plot shows of a stack whose results come piece by piece: a few layers before and after, and one pixel's
 * course in time. They are chosen in the middle of the image, where both gaps and measurements are. */
class StackPicture
{
public:
  explicit StackPicture(const StackInputs & inputs);

  void
  Add(std::size_t layer, const Box & piece, const StackResults & results);

  [[nodiscard]] std::vector<Panel>
  Panels() const;

private:
  [[nodiscard]] Panel
  Course() const;

  struct Point
  {
    double estimate = NAN;
    double deviation = NAN;
    bool   isMeasured = false;
  };

  const StackInputs &                                m_Inputs;
  std::map<std::size_t, std::array<PiecePreview, 2>> m_Shown;
  std::size_t                                        m_Band = 0;
  Index                                              m_Pixel{};
  std::map<double, Point>                            m_Course;
};

} // namespace mstree::cli

#endif
