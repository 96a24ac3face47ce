// What a program needs of the file sink, besides create_file().
#pragma once

namespace optcol {

// For a signal handler that is about to end the process, on the thread that writes: removes the hidden
// name of the newest file that has one. Safe in a signal handler.
void remove_unfinished_file() noexcept;

}  // namespace optcol
