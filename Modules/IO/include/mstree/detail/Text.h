#ifndef mstree_Text_h
#define mstree_Text_h

#include <string>
#include <string_view>
#include <vector>

namespace mstree::detail
{

/** From UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else from Latin-1. */
std::string
ToUtf8(std::string bytes);

/** Without blanks, no-break spaces, byte-order marks and end-of-file characters at either end. */
std::string_view
Trimmed(std::string_view text);

/** Of the letters of ASCII and Latin-1, in UTF-8. */
std::string
Folded(std::string_view text);

/** The finite numbers with which a text starts, in any locale. Blanks or the separator stand between them. */
std::vector<double>
NumbersIn(std::string text, char separator = ' ');

} // namespace mstree::detail

#endif
