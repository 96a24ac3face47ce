// Lets Ctrl-C end a wait on any thread. Nothing here needs the GIL.
//
// Python runs its signal handlers on the main thread, which may be waiting for workers that wait for a
// server. So a handler in front of Python's notes the time, and the workers look at that.
#pragma once

#include <cstdint>

namespace optcol::python {

// Gives the time, for is_interrupted().
std::int64_t begin_wait() noexcept;
// Whether SIGINT has come since, or just before, and a short grace has passed. The grace spares reads that
// end soon anyway, which may belong to a thread that is to go on.
bool is_interrupted(std::int64_t began) noexcept;
// A new call from Python is not meant by an earlier Ctrl-C.
void forget_interrupt() noexcept;

}  // namespace optcol::python
