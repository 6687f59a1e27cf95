#ifndef mstree_Describe_h
#define mstree_Describe_h

#include "itkMacro.h"

#include <string>

namespace mstree
{

/** An exception's message on one line, without the class name and address that ITK puts before it. */
inline std::string
Describe(const itk::ExceptionObject & error)
{
  std::string       text = error.GetDescription();
  const std::size_t address = text.find("): ");
  if ((text.rfind("itk::ERROR", 0) == 0 || text.rfind("ITK ERROR", 0) == 0) && address != std::string::npos)
  {
    text.erase(0, address + 3);
  }
  text.erase(text.find_last_not_of(" \n") + 1);
  for (char & character : text)
  {
    character = character == '\n' ? ' ' : character;
  }
  return text;
}

} // namespace mstree

#endif
