#include "Interruption.h"

#include <atomic>
#include <csignal>
#include <initializer_list>

namespace mstree::cli
{
namespace
{

std::atomic<int> received{ 0 };

extern "C" void
Receive(int number)
{
  received = number;
  std::signal(number, SIG_DFL);
}

} // namespace

void
CatchInterruptions()
{
  for (const int number : { SIGINT, SIGTERM })
  {
    // A job in the background is meant to ignore Ctrl-C.
    if (std::signal(number, Receive) == SIG_IGN)
    {
      std::signal(number, SIG_IGN);
    }
  }
#ifdef SIGXFSZ
  // A limit on a file's size is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
#endif
}

void
StopIfInterrupted()
{
  if (received != 0)
  {
    throw Interrupted(); // NOLINT(bugprone-std-exception-baseclass): see the header.
  }
}

void
EndIfInterrupted()
{
  if (received != 0)
  {
    std::raise(received);
  }
}

} // namespace mstree::cli
