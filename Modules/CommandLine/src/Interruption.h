#ifndef mstree_Interruption_h
#define mstree_Interruption_h

/** \file
 * Ctrl-C and SIGTERM stop a run at its next report of progress, so that its unfinished outputs are removed. A second
 * signal stops it at once. */

namespace mstree::cli
{

void
CatchInterruptions();

/** What it throws is no std::exception, so that nothing takes it for a fault of a file. */
void
StopIfInterrupted();

/** Ends the program by the signal that came, if one did. */
void
EndIfInterrupted();

struct Interrupted
{};

} // namespace mstree::cli

#endif
